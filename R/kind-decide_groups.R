# The value of knowing each group of inputs before choosing.
kind_decide_groups <- function() {
  new_kind(
    verb = "bn_groups",
    answers = "evppi",
    heading = function(record) {
      c(
        paste("Value of knowing each group, for", describe_query(record$question)),
        describe_goal(record$question),
        describe_evpi(record)
      )
    },
    plots = list(ranking = function(x, top) plot_evppi(x, x$group, "groups", top)),
    set = for_sets(
      title = function(first) "Value of knowing each group",
      plots = list(heatmap = heat_map("group", "evppi", "groups", "EVPPI"))
    )
  )
}
