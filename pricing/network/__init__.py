"""The transmission network: model, power flow, contingencies and Settlement Points."""
