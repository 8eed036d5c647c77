"""What the site posts and checks under the ORDC design: reserves, adders and imbalances."""
