blueprint:
  name: Notify when a meter is silent
  description: Sends a message once a meter has not answered for some time.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    meters:
      name: Meters
      description: The "Problem" sensor of each meter to watch.
      selector:
        entity:
          multiple: true
          filter:
            integration: mbus
            domain: binary_sensor
            device_class: problem
    duration:
      name: Silent for
      default:
        hours: 2
      selector:
        duration:
    notification:
      name: Notification
      description: What to do. It can use the variables `title` and `message`.
      default:
        - action: persistent_notification.create
          data:
            title: "{{ title }}"
            message: "{{ message }}"
      selector:
        action:

mode: parallel
max: 250

triggers:
  - trigger: state
    entity_id: !input meters
    to: unavailable
    for: !input duration
  # A meter that is silent from the start never changes its state.
  - trigger: homeassistant
    id: start
    event: start

variables:
  meters: !input meters

actions:
  - variables:
      silent: "{{ [trigger.entity_id] if trigger.id != 'start' else [] }}"
  - if:
      - condition: trigger
        id: start
    then:
      - variables:
          started: "{{ now().timestamp() }}"
      - delay: !input duration
      - variables:
          silent: >-
            {{ expand(meters) | selectattr("state", "eq", "unavailable")
               | selectattr("last_changed", "le", as_datetime(started))
               | map(attribute="entity_id") | list }}
  - repeat:
      for_each: "{{ silent }}"
      sequence:
        - variables:
            title: "{{ device_name(repeat.item) }}"
            message: The meter does not answer.
        - sequence: !input notification
