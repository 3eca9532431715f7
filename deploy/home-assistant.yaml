# Example automations for a device whose id is "hat". Add them to automations.yaml, and put your
# own device id and actions in.

# The event entity fires only for a change that has just happened. The activity's sensor also
# changes when the device comes back into range, long after the ride.
- alias: Say when a ride ends
  triggers:
    - trigger: state
      entity_id: event.hat_change
      # It shows its last event again when Home Assistant reconnects to the broker.
      not_from: unavailable
      not_to: unavailable
  conditions:
    - condition: template
      value_template: >-
        {{ trigger.from_state is not none
           and trigger.to_state.attributes.get('previous') == 'vehicle'
           and trigger.to_state.attributes.event_type == 'walking' }}
  actions:
    - action: notify.notify
      data:
        message: Got off and is walking.

# This one needs falls = true. Some falls are missed, so nobody's safety may rest on it.
- alias: Tell of a fall
  # A fall and what followed it arrive together from a device that was out of range.
  mode: queued
  max: 100
  triggers:
    - trigger: state
      entity_id: event.hat_fall
      not_to: [unavailable, unknown]
  conditions:
    # Its state is when the message arrived. A restart or a reconnection shows an old one again.
    - condition: template
      value_template: >-
        {{ trigger.to_state is not none
           and as_timestamp(now()) - as_timestamp(trigger.to_state.state) < 10 }}
  actions:
    - action: notify.notify
      data:
        message: >-
          {% set fall = trigger.to_state.attributes %}
          {% set words = {'fall': 'A fall', 'got_up': 'Up again after the fall',
          'motionless': 'No movement for a minute after the fall'} %}
          {{ words[fall.event_type] }} at
          {{ as_timestamp(fall.impact_time) | timestamp_custom('%H:%M on %d %B')
          if fall.impact_time else 'an unknown time' }}.

# Today's steps also count a walk out of range, which the sensor "moving" never showed.
- alias: Remind me to move
  triggers:
    - trigger: state
      entity_id: sensor.hat_steps_today
      not_to: [unavailable, unknown]
      for: "01:00:00"
  conditions:
    - condition: state
      entity_id: binary_sensor.hat_moving
      state: "off"
    - condition: time
      after: "09:00:00"
      before: "18:00:00"
  actions:
    - action: notify.notify
      data:
        message: An hour without a step.

# This one needs a source under [battery].
- alias: Ask for a charge
  triggers:
    - trigger: state
      entity_id: binary_sensor.hat_battery_low
      from: "off"
      to: "on"
  actions:
    - action: notify.notify
      data:
        message: The battery is low.

- alias: Warn of dropped events
  triggers:
    - trigger: state
      entity_id: sensor.hat_events_dropped
      not_from: [unavailable, unknown]
  conditions:
    - condition: template
      value_template: "{{ trigger.to_state.state | int(0) > 0 }}"
  actions:
    - action: notify.notify
      data:
        message: "{{ trigger.to_state.state }} events were dropped."

# This one needs commands = true under [mqtt].
- alias: Save power at night
  triggers:
    - trigger: time
      at: ["23:00:00", "06:30:00"]
  actions:
    - action: select.select_option
      target:
        entity_id: select.hat_set_power_profile
      data:
        option: "{{ 'swift' if 6 <= now().hour < 23 else 'frugal' }}"
