# Prints the figures of docs/performance.md. ONLY=pattern picks sections by their headings.
library(bngsa)
source("bench/common.R")
source("bench/measure.R")
source("bench/diagnoses.R")
source("bench/exact.R")
source("bench/growth.R")
source("bench/peers.R")
source("bench/sets.R")
source("bench/sharing.R")
source("bench/verbs.R")
source("tests/testthat/helper-networks.R")

# Each section gives the lines of one table.
sections <- list(
  "Exact queries" = function() {
    lapply(c(papers_networks, "pigs", "link", "munin2", "water"), exact_query)
  },
  "Error factors" = function() lapply(papers_networks, with_error_factors),
  "Diagnoses" = function() Map(diagnosis, names(diagnoses()), diagnoses()),
  "Threads" = function() lapply(thread_queries(), with_threads),
  "The peer, without evidence" = function() lapply(papers_networks, exact_against_peer),
  "The peer, with evidence" = function() lapply(names(evidence_queries), sampled_against_peer),
  "Growth" = function() {
    list(
      growth("chain, 1,000 and 10,000", chain, small = 1000, large = 10000),
      growth("naive Bayes, 200 and 2,000", naive_bayes, small = 200, large = 2000)
    )
  },
  "Growth of an OR" = function() lapply(c(100L, 1000L, 3000L), long_or),
  "Growth of missing values" = function() lapply(c(20000L, 200000L), missing_values),
  "The slowest queries" = function() lapply(names(benchmark_networks()), single_call),
  "The largest tables under error factors" = function() {
    lapply(c("mildew", "barley", "diabetes", "munin1", "pathfinder"), largest_tables)
  },
  "Rate of arithmetic" = function() arithmetic_rates(c("munin1", "water", "mildew")),
  "Shared numbers" = tied_tables,
  "Shared numbers in a noisy-OR" = noisy_gate,
  "Sets of queries" = sets_of_queries,
  "Other verbs" = other_verbs,
  "Plans for a decision" = decision_plans,
  "Findings on every network" = function() lapply(names(benchmark_networks()), findings_on),
  "Start-up" = start_up
)

for (heading in selected(names(sections))) {
  print_table(heading, as_table(sections[[heading]]()))
}
