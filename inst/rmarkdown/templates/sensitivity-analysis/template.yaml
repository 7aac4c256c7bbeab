name: Sensitivity analysis
description: Which probabilities of a Bayesian network matter to a query
create_dir: false
