# What the property test adds to a plain net, which `helper-property-networks.R` describes.

# Each feature changes a `net` with some `chance`. They apply in this order, and one that finds no
# place leaves the net as it is.
network_features <- list(
  awkward_labels = list(chance = 0.5, add = function(net) {
    net$levels <- lapply(lengths(net$levels), function(size) {
      pick(awkward_levels[lengths(awkward_levels) == size])
    })
    names(net$levels) <- pick_some(awkward_nodes, length(net$levels))
    net
  }),
  one_level_node = list(chance = 0.15, add = function(net) {
    if (length(net$levels) < 3) {
      return(net)
    }
    net$levels[[pick(seq_along(net$levels))]] <- "only"
    with_new_tables(net)
  }),
  shuffled = list(chance = 0.5, add = function(net) {
    net$axes <- lapply(net$axes, lapply, shuffle)
    net$listed <- lapply(net$listed, shuffle)
    net$order <- shuffle(net$order)
    net
  }),
  zeros = list(chance = 0.25, add = function(net) {
    change_rows(net, function(row) replace(row, pick(seq_along(row)), 0))
  }),
  certain_rows = list(chance = 0.15, add = function(net) {
    change_rows(net, function(row) replace(double(length(row)), which.max(row), 1))
  }),
  rare_entries = list(chance = 0.3, add = function(net) {
    change_rows(net, function(row) replace(row, which.min(row), log_uniform(1e-12, 1e-3)))
  }),
  nearly_certain_entries = list(chance = 0.2, add = function(net) {
    change_rows(net, function(row) replace(row * log_uniform(2e-9, 1e-4), which.max(row), 1))
  }),
  gate = list(chance = 0.25, add = function(net) {
    sizes <- lengths(net$levels)
    has_causes <- vapply(net$parents, function(parents) any(sizes[parents] > 1), NA)
    candidates <- which(has_causes & sizes > 1)
    if (length(candidates)) with_gate(net, pick(candidates)) else net
  }),
  tied_rows = list(chance = 0.25, add = function(net) {
    candidates <- which(lengths(net$source) > 1 & lengths(net$gates) == 0)
    if (length(candidates)) with_tied_rows(net, pick(candidates)) else net
  }),
  tied_tables = list(chance = 0.3, add = function(net) {
    with_tied_copy(net, pick(which(lengths(net$levels) > 1)))
  })
)

awkward_nodes <- c("two words", "a,b", "x = y", "Gr\u00f6\u00dfe", "1", "if", "A|B", "P(x)", "{n}")
awkward_levels <- list(
  c("1", "0"),
  c("TRUE", "FALSE"),
  c("a, b", "a"),
  c("=A", "50%"),
  c("\u00e9", "e"),
  c("Yes", "yes"),
  c("NA", "it's \"so\""),
  c("2", "3", "1"),
  c("<5", "5-12", ">12"),
  c("(0,1]", "(1,2]", "(2,3]")
)

# Apply `change` to up to three rows that can vary and have no rare entry yet, and rescale them.
change_rows <- function(net, change) {
  is_ordinary <- function(row) can_vary(row) && all(row == 0 | row > 0.01)
  rows <- pick_some(which(vapply(net$rows, is_ordinary, NA)), pick(1:3))
  net$rows[rows] <- lapply(net$rows[rows], function(row) proportions(change(row)))
  net
}

# The lowest level is called "no" or "none", so that only one gate fits the table. The leak is no
# larger in scale than the effects, since the table would otherwise not hold their digits.
with_gate <- function(net, node) {
  size <- length(net$levels[[node]])
  order <- pick(list(seq_len(size), rev(seq_len(size))))
  net$levels[[node]][order] <- if (size == 2) c("no", "yes") else c("none", "mild", "severe")
  rarity <- pick(c(1, 1, log_uniform(1e-10, 1e-3)))
  add_row <- function(scale) {
    raised <- scale * stats::runif(size - 1, 0.05, 0.45)
    net$rows <<- c(net$rows, list(replace(double(size), order, c(1 - sum(raised), raised))))
    length(net$rows)
  }
  leak <- add_row(pick(c(0, rarity, rarity / 10)))
  effects <- lapply(unname(net$levels[net$parents[[node]]]), function(levels) {
    neutral <- pick(seq_along(levels))
    vapply(seq_along(levels), FUN.VALUE = 1L, function(level) {
      if (level == neutral) NA_integer_ else add_row(pick(c(1, rarity)))
    })
  })
  net$gates[[node]] <- list(order = order, leak = leak, effects = effects)
  net$marks <- c(net$marks, bquote(fit <- bn_noisy(fit, .(names(net$levels)[[node]]))))
  net
}

with_tied_rows <- function(net, node) {
  source <- net$source[[node]]
  columns <- pick_some(seq_along(source), pick(2:3))
  shared <- source[[columns[[1]]]]
  if (!can_vary(net$rows[[shared]])) {
    return(net)
  }
  net$source[[node]][columns] <- shared
  net$marks <- c(net$marks, bquote(fit <- bn_tie(fit, rows = .(names(net$levels)[[node]]))))
  net
}

# Add a node that shares the table of `node`: its sibling, or the next slice of a chain. Tied tables
# correspond by position, so both are laid out as bnlearn would.
with_tied_copy <- function(net, node) {
  sizes <- unname(lengths(net$levels))
  copy <- length(sizes) + 1L
  parents <- net$parents[[node]]
  net$listed[[node]] <- parents
  net$axes[[node]] <- lapply(sizes[parents], seq_len)
  if (length(parents) && sizes[[parents[[1]]]] == sizes[[node]] && happens(0.7)) {
    parents[[1]] <- node
  }
  for (part in c("levels", "axes", "source", "gates", "leader")) {
    net[[part]][copy] <- net[[part]][node]
  }
  names(net$levels)[[copy]] <- paste0(names(net$levels)[[node]], "_next")
  net$parents[[copy]] <- parents
  net$listed[[copy]] <- parents
  net$order <- append(net$order, copy, after = pick(0:length(sizes)))
  tied <- names(net$levels)[c(node, copy)]
  net$marks <- c(net$marks, bquote(fit <- bn_tie(fit, tables = .(tied))))
  net
}
