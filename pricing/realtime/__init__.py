"""The mathematics of a real-time SCED run.

The modules here hold what every market design shares: the inputs, the two steps, the
competitiveness test, deployments, posted LMPs and held prices. Each design has a package of its
own beside them, which they never import.
"""
