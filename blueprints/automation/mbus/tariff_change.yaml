blueprint:
  name: Act on a tariff change
  description: >-
    Runs actions when a meter's tariff starts and when it ends. A change while the
    meter is silent is made up for when it answers again.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    sensor:
      name: Meter
      description: The meter's "Active tariff" sensor.
      selector:
        entity:
          filter:
            integration: mbus
            domain: sensor
            device_class: enum
    tariff:
      name: Tariff
      default: t2
      selector:
        select:
          options:
            - { value: t1, label: Tariff 1 }
            - { value: t2, label: Tariff 2 }
            - { value: t3, label: Tariff 3 }
            - { value: t4, label: Tariff 4 }
    on_start:
      name: When it starts
      default: []
      selector:
        action:
    on_end:
      name: When it ends
      default: []
      selector:
        action:

mode: queued

variables:
  sensor: !input sensor
  tariff: !input tariff

triggers:
  - trigger: state
    entity_id: !input sensor
    not_from: [unavailable, unknown]

actions:
  - condition: "{{ trigger.from_state is not none and trigger.to_state is not none }}"
  - variables:
      before: "{{ trigger.from_state.state }}"
      after: "{{ trigger.to_state.state }}"
  # The tariff may switch while the meter is silent.
  - if: "{{ after in ['unavailable', 'unknown'] }}"
    then:
      - wait_template: "{{ has_value(sensor) }}"
      - variables:
          after: "{{ states(sensor) }}"
  - choose:
      - conditions: "{{ before != tariff and after == tariff }}"
        sequence: !input on_start
      - conditions: "{{ before == tariff and after != tariff }}"
        sequence: !input on_end
