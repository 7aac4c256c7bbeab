# How close approximate plans come. The truth is a simulation that draws the tables, draws the data
# and updates, on the chest clinic network.
library(bngsa)
source("bench/common.R")

simulation <- reticulate::import_from_path("updating", "bench")

simulated_study <- function(target, evidence, law) {
  nodes <- lapply(unname(unclass(chest_clinic)), function(node) {
    list(
      parents = as.list(match(node$parents, names(chest_clinic)) - 1L),
      first = as.list(matrix(node$prob, 2)[1, ])
    )
  })
  numbers <- function(event) peer_numbers(chest_clinic, names(event), event)
  simulation$Study(nodes, numbers(target), numbers(evidence), law)
}

planned_rows <- function(plan) {
  unname(Map(list, match(plan$node, names(chest_clinic)) - 1L, plan$row - 1L))
}

# The choice is between the query and a constant a quarter of a standard deviation over its mean.
compare_decision <- function(name, target, evidence, uncertainty, law, budget) {
  set.seed(1)
  spread <- summary(without_warnings(bn_sobol(chest_clinic, target, evidence, uncertainty)))
  threshold <- spread$mean + spread$sd / 4
  options <- list(act = bn_query(target, evidence), wait = threshold)
  decision <- without_warnings(bn_decide(chest_clinic, options, uncertainty))
  plan <- without_warnings(bn_plan(decision, budget))
  truth <- simulated_study(target, evidence, law)
  simulated <- truth$gain(planned_rows(plan), as.list(plan$n), threshold)
  evpi <- summary(decision)$evpi
  list(
    query = name,
    uncertainty = paste(law, collapse = " "),
    budget = budget,
    "EVSI over EVPI, as stated" = summary(plan)$evsi / evpi,
    simulated = simulated[[1]] / evpi,
    "its standard error" = simulated[[2]] / evpi
  )
}

compare_variance <- function(name, target, evidence, uncertainty, law, budget) {
  set.seed(1)
  plan <- without_warnings(bn_plan(bn_sobol(chest_clinic, target, evidence, uncertainty), budget))
  truth <- simulated_study(target, evidence, law)
  rows <- planned_rows(plan)
  left <- function(n) truth$expected_variance(rows, as.list(as.integer(n)))
  after <- left(plan$n)
  before <- left(0 * plan$n)
  list(
    query = name,
    uncertainty = paste(law, collapse = " "),
    budget = budget,
    "variance left, as stated" = summary(plan)$expected_variance / summary(plan)$variance,
    simulated = after / before,
    "of the best plan found" = truth$improved(rows, as.list(as.integer(plan$n))) / before
  )
}

laws <- list(list("dirichlet", 20), list("factor", 2), list("factor", 5))
queries <- list(
  "P(dysp)" = list(c(dysp = "yes"), NULL),
  "P(bronc given dysp)" = list(c(bronc = "yes"), c(dysp = "yes")),
  "P(lung given dysp, xray)" = list(c(lung = "yes"), c(dysp = "yes", xray = "yes"))
)
cases <- expand.grid(
  budget = c(100, 1000),
  law = seq_along(laws),
  query = names(queries),
  stringsAsFactors = FALSE
)
comparisons <- list(Plans = compare_variance, "Plans for a decision" = compare_decision)
for (title in selected(names(comparisons))) {
  lines <- Map(cases$query, laws[cases$law], cases$budget, f = function(name, law, budget) {
    uncertainty <- (if (law[[1]] == "factor") error_factor else dirichlet_rows)(law[[2]])
    query <- queries[[name]]
    comparisons[[title]](name, query[[1]], query[[2]], uncertainty, law, budget)
  })
  print_table(title, as_table(lines))
}
