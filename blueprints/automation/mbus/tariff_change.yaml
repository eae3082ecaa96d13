blueprint:
  name: Act on a tariff change
  description: >-
    Runs actions when a meter's tariff starts and when it ends. A restart, or a meter
    that answers again, is no change.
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

triggers:
  - trigger: state
    id: start
    entity_id: !input sensor
    not_from: [unavailable, unknown]
    to: !input tariff
  - trigger: state
    id: end
    entity_id: !input sensor
    from: !input tariff
    not_to: [unavailable, unknown]

actions:
  - if:
      - condition: trigger
        id: start
    then: !input on_start
    else: !input on_end
