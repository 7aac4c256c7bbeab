# The indices of groups of inputs.
kind_groups <- function() {
  new_kind(
    verb = "bn_groups",
    answers = c("first_order", "total"),
    heading = function(record) {
      paste("Sobol indices of groups, for", describe_query(record$question))
    },
    formats = index_formats("first_order", "total", "first_order_se", "total_se"),
    plots = list(ranking = function(x, top) plot_ranking(x, x$group, "groups", top)),
    set = for_sets(
      title = function(first) "Sobol indices of groups",
      plots = list(heatmap = heat_map("group", "total", "groups", "Total index"))
    )
  )
}
