# The parts of a report on a set of queries.
#   advise            function(result of one query): a sentence on what to measure for it
#   describe_members  function(results of the queries): the last section, as Markdown
#   measure           a sentence that explains the heat map's measure
#   method            as in report_parts()
report_of_set <- function(res, figure, advise, describe_members, measure = NULL, method = NULL) {
  members <- utils::head(members_of(res), queries_as_columns)
  summaries <- summary(res)
  # A label is too long for a table this wide, and the advice names an input for each query.
  shown <- setdiff(attr(summaries, "shown"), "top_input")
  advice <- paste0(names(members), ": ", vapply(members, advise, ""))
  # Two lines for each query, and at least a short page.
  table_lines <- max(20, 2 * length(members))
  report_parts(
    question = c(paste0(describe_result(res)[[1]], "."), summaries_level(summaries)),
    table = markdown_table(summaries_table(summaries, shown)),
    advice = markdown_list(c(advice, describe_first(members, unique(res$query), "queries"))),
    details = c(
      report_section("Which inputs matter", measure),
      figure(plot(res), "How much each input matters to each query."),
      markdown_result(res, table_lines),
      describe_members(members)
    ),
    method = method
  )
}
