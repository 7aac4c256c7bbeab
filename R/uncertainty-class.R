# An uncertainty holds what the user stated. resolve_uncertainty() checks that against a
# network, and gives the engine's `fields`, in numbers only, and a `description`.
new_uncertainty <- function(kind, description, ...) {
  structure(list(kind = kind, description = description, ...), class = "bngsa_uncertainty")
}

resolve_uncertainty <- function(uncertainty, network) {
  check_class(
    uncertainty,
    "bngsa_uncertainty",
    "`beta_entries()`, `dirichlet_rows()`, `dirichlet_posterior()` or `elicited()`"
  )
  fields <- switch(
    uncertainty$kind,
    beta = uncertainty[c("variance", "points")],
    dirichlet = resolve_ess(uncertainty$ess, network),
    posterior = list(counts = count_cases(uncertainty$data, network), iss = uncertainty$iss),
    elicited = resolve_lines(uncertainty$table, network)
  )
  list(
    description = uncertainty$description,
    fields = c(
      list(uncertainty = uncertainty$kind),
      `names<-`(fields, paste0("u_", names(fields)))
    ),
    lines = fields$line
  )
}

#' @export
print.bngsa_uncertainty <- function(x, ...) {
  write_wrapped(paste0("Uncertainty: ", x$description, "."))
  invisible(x)
}
