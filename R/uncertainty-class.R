#' Several statements of uncertainty in one analysis
#'
#' `c()` joins statements, and each row takes the first that covers it. So put the most specific
#' first: experts, then data, then a rule for the rest. A row that none covers is certain.
#'
#' | statement | covers |
#' |---|---|
#' | [elicited()] | the rows of the lines that are filled in, but for their other levels |
#' | [data_posterior()] | the tables of its `nodes`, and all that its `prior` covers |
#' | [error_factor()], [dirichlet_rows()], [equivalent_sample()] | all rows, or the nodes it names |
#' | [beta_entries()] | the rows that it does not skip |
#'
#' The result has a caveat if earlier statements leave nothing for a line of an expert's table, for
#' a node that is named, or for a whole statement. Rows that are [tied][bn_tie] count as one, and
#' the heading counts only the lines that are used. Experts' lines may take some tables from data.
#'
#' @param ... Statements of uncertainty. `NULL` is left out.
#' @inherit beta_entries return
#' @family uncertainties
#' @export
#' @examplesIf engine_status()$ready
#' expert <- data.frame(node = "smoke", level = "yes", lower = 0.3, best = 0.45, upper = 0.6)
#' mixed <- c(elicited(expert), dirichlet_rows(c(bronc = 200)), error_factor(2))
#' bn_sobol(chest_clinic, c(dysp = "yes"), uncertainty = mixed)
c.bngsa_uncertainty <- function(...) {
  parts <- Filter(Negate(is.null), list(...))
  lapply(parts, check_uncertainty, "...")
  statements <- unname(do.call(c, lapply(parts, statements_of)))
  if (length(statements) == 1) {
    return(statements[[1]])
  }
  new_uncertainty("several", join_descriptions(statements), statements = statements)
}

#' @export
print.bngsa_uncertainty <- function(x, ...) {
  write_wrapped(paste0("Uncertainty: ", x$description, "."))
  invisible(x)
}

# An uncertainty holds what the user stated, without reference to a network.
new_uncertainty <- function(kind, description, ...) {
  structure(list(kind = kind, description = description, ...), class = "bngsa_uncertainty")
}

check_uncertainty <- function(x, name) {
  if (!inherits(x, "bngsa_uncertainty")) {
    fail_input(
      sprintf(
        "`%s` must come from %s, not be %s.",
        name,
        "`error_factor()`, `data_posterior()`, `elicited()` or their like",
        describe_value(x)
      ),
      if (is.list(x) && !is.object(x)) "Join several with `c()`, and let one of them come first."
    )
  }
}

statements_of <- function(uncertainty) {
  if (uncertainty$kind == "several") uncertainty$statements else list(uncertainty)
}

join_descriptions <- function(statements) {
  paste(vapply(statements, `[[`, "", "description"), collapse = "; otherwise ")
}

# Check an uncertainty against a network. Each statement gets the `fields` that the core's
# `bridge/statements.py` reads, and may get a new `description`, `caveats`, and its `lines`.
resolve_uncertainty <- function(uncertainty, network, control) {
  check_uncertainty(uncertainty, "uncertainty")
  stated <- statements_of(uncertainty)
  statements <- lapply(stated, resolve_statement, network, control)
  statements <- with_overlaps(statements, stated, network)
  list(
    description = join_descriptions(statements),
    statements = lapply(statements, function(x) x[setdiff(names(x), "caveats")]),
    caveats = do.call(c, lapply(statements, `[[`, "caveats"))
  )
}

resolve_statement <- function(stated, network, control) {
  resolved <- switch(
    stated$kind,
    beta = list(fields = stated[c("variance", "points")]),
    dirichlet = list(fields = by_node_fields(stated$ess, network, "`ess`")),
    sample = list(fields = by_node_fields(stated$n, network, "`n`")),
    factor = list(fields = by_node_fields(stated$factor, network, "`factor`")),
    posterior = resolve_posterior(stated, network, control),
    elicited = resolve_lines(stated, network),
    fail_internal(sprintf("The statement %s has no fields.", quoted(stated$kind)))
  )
  utils::modifyList(unclass(stated)[c("kind", "description")], resolved)
}
