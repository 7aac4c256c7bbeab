describe_event <- function(event, network) {
  nodes <- unique(event$node)
  text <- vapply(
    utils::head(nodes, 8),
    function(node) {
      levels <- network$levels[[node]][event$level[event$node == node]]
      paste(network$nodes[[node]], "=", paste(levels, collapse = " or "))
    },
    ""
  )
  enumerate(c(text, character(length(nodes) - length(text))), 8)
}

describe_query <- function(question) {
  network <- question$network
  given <- if (length(question$evidence$node)) {
    paste(" |", describe_event(question$evidence, network))
  }
  if (is.null(question$target$values)) {
    paste0("P(", describe_event(question$target, network), given, ")")
  } else {
    paste0("E(", network$nodes[[question$target$node]], given, ")")
  }
}
