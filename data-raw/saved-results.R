# Saves one result of each kind, so that the tests can show that later versions still open them.
# Run it once for each new format version, from the project's root, and keep the older files.
library(bngsa)
set.seed(1)

disease <- c(Y3 = "yes")
cases <- data.frame(lapply(c(Y1 = 0.4, Y2 = 0.3, Y3 = 0.4), function(p) {
  ifelse(runif(80) < p, "yes", "no")
}))
ranges <- data.frame(node = c("Y1", "Y2"), level = "yes", lower = 0.2, upper = 0.5)
contrast <- bn_query(disease, do = c(Y1 = "yes")) - bn_query(~ Y3 == "yes" | Y2 == "no")
exact <- bn_sobol(medical_test, disease, shapley = TRUE)
decision <- bn_decide(medical_test, list(treat = disease, wait = 0.45), error_factor(2))

results <- list(
  exact = exact,
  sampled = bn_sobol(medical_test, c(Y1 = "yes"), disease, dirichlet_rows(c(Y1 = 20, Y3 = 30))),
  posterior = bn_sobol(medical_test, disease, uncertainty = dirichlet_posterior(cases)),
  elicited = bn_sobol(
    medical_test,
    expected_value("Y3", c(no = 1, yes = 9)),
    NULL,
    elicited(ranges),
    "tt"
  ),
  groups = bn_groups(exact),
  interactions = bn_interactions(exact),
  sensitivity = bn_sensitivity(medical_test, disease),
  curve = bn_curve(medical_test, disease, "Y1", "yes"),
  tune = bn_tune(medical_test, disease, 0.5),
  admissible = bn_admissible(medical_test, "Y3"),
  mixed = bn_sobol(medical_test, disease, uncertainty = c(elicited(ranges), error_factor(2))),
  whole_node = bn_sobol(medical_test, "Y3", uncertainty = error_factor(2)),
  contrast = bn_sobol(medical_test, contrast, uncertainty = error_factor(2)),
  set = bn_sobol(medical_test, list(all = disease, contrast = contrast), NULL, error_factor(2)),
  findings = bn_findings(medical_test, "Y3", NULL, error_factor(2)),
  plan = bn_plan(exact, 100),
  decision = decision,
  decision_groups = bn_groups(decision),
  surface = bn_surface(medical_test, disease, c("P(Y1 = yes)", "P(Y2 = yes)")),
  arcs = bn_arcs(medical_test),
  gate = bn_sobol(bn_noisy(chest_clinic, "either"), c(dysp = "yes"), NULL, error_factor(2))
)

file <- sprintf("tests/testthat/saved/format-%d.rds", attr(exact, "bngsa")$format_version)
stopifnot("This format version is saved already." = !file.exists(file))
saveRDS(results, file)

source("tests/testthat/helper-networks.R")
source("tests/testthat/helper-saved.R")
set.seed(1)
saveRDS(results_with_positions(), sub("[.]rds$", "-positions.rds", file))
