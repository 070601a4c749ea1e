extends: [recommended-strict]
rules:
  # The project has chosen no licence.
  info-license: off
  info-license-strict: off
