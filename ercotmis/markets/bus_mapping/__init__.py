"""The list of Settlement Points and their Electrical Buses, posted with each network model."""
