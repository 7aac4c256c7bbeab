# Free spots for names beside their nodes. All lengths are in points.

# Gives the `grobs`, the `count` of names that found a spot, and how many of the `leading` ones did.
names_beside <- function(names, nodes, arcs, radius, page) {
  forms <- lapply(names, function(name) {
    unique(vapply(
      c(46, 24, 15, 9),
      function(width) wrap_labels(name, width, keep_words = TRUE),
      ""
    ))
  })
  best <- NULL
  for (size in c(8, 7, 6.5)) {
    spots <- lapply(seq_along(names), function(i) {
      spots_around(forms[[i]], size, nodes$x[[i]], nodes$y[[i]], radius)
    })
    spots <- Map(priced_spots, spots, seq_along(spots), MoreArgs = list(nodes, arcs, radius, page))
    # A crowded column wants flat names, and a crowded row narrow ones.
    for (leaning in list(c(0.02, 0.12), c(0, 1), c(0.2, 0))) {
      taken <- take_spots(spots, leaning)
      trial <- list(taken = taken, size = size, count = length(taken$name))
      trial$leading <- sum(taken$name == seq_along(taken$name))
      named <- min(trial$leading, 10) + trial$count
      trial$score <- 8 * named - sum(taken$price) + size * length(names) / 4
      if (is.null(best) || trial$score > best$score) {
        best <- trial
      }
    }
    if (best$count == length(names) && mean(best$taken$price) < 0.5) {
      break
    }
  }
  c(best, list(grobs = if (best$count) name_grobs(best$taken, best$size)))
}

# Each form of a name, at each of eight sides of a node. The corners are less plain to read.
spots_around <- function(forms, size, x, y, radius) {
  sizes <- vapply(forms, text_size, c(0, 0), size, USE.NAMES = FALSE) + c(2, 0.25 * size)
  form <- rep(seq_along(forms), each = 8)
  across <- rep(c(-1, 1, 0, 0, -1, 1, -1, 1), length(forms))
  up <- rep(c(0, 0, -1, 1, -1, -1, 1, 1), length(forms))
  gap <- (radius + 1) * ifelse(across & up, 0.75, 1)
  x <- x + across * (gap + sizes[1, form] / 2)
  y <- y + up * (gap + sizes[2, form] / 2)
  list(
    text = forms[form],
    align = (1 - across) / 2,
    corner = across & up,
    price = 2.5 * (across & up) + 0.3 * (lengths(strsplit(forms, "\n"))[form] - 1)^2,
    left = x - sizes[1, form] / 2,
    right = x + sizes[1, form] / 2,
    bottom = y - sizes[2, form] / 2,
    top = y + sizes[2, form] / 2
  )
}

# Drop the spots on other nodes or off the page. Those near another node, or on arcs, cost more.
priced_spots <- function(spots, node, nodes, arcs, radius, page) {
  around <- function(points, reach) {
    list(
      left = points$x - reach,
      right = points$x + reach,
      bottom = points$y - reach,
      top = points$y + reach
    )
  }
  others <- lapply(nodes, `[`, -node)
  spots$price <- spots$price +
    2 * pmin(boxes_met(spots, around(others, radius + 3)), 1) * (1 + spots$corner) +
    0.8 * sqrt(boxes_met(spots, around(arcs, 1)))
  lapply(spots, `[`, is_on_page(spots, page) & !boxes_met(spots, around(others, 0.9 * radius)))
}

# `leaning` prices a spot's width and its height.
take_spots <- function(spots, leaning) {
  taken <- lapply(spots[[1]], `[`, 0)
  for (name in seq_along(spots)) {
    free <- lapply(spots[[name]], `[`, !boxes_met(spots[[name]], taken))
    price <- free$price +
      leaning[[1]] * (free$right - free$left) +
      leaning[[2]] * (free$top - free$bottom)
    if (length(price)) {
      taken[names(free)] <- Map(c, taken[names(free)], lapply(free, `[`, which.min(price)))
      taken$name <- c(taken$name, name)
    }
  }
  taken
}

# For each box of `a`, the number of boxes of `b` that it meets.
boxes_met <- function(a, b) {
  across <- outer(a$left, b$right, `<`) & outer(a$right, b$left, `>`)
  rowSums(across & outer(a$bottom, b$top, `<`) & outer(a$top, b$bottom, `>`))
}

is_on_page <- function(boxes, page) {
  pmin(boxes$left, boxes$bottom, page[[1]] - boxes$right, page[[2]] - boxes$top) > -4
}

# Arcs fade behind a name.
backing <- function(boxes) {
  grid::rectGrob(
    boxes$left + 0.5,
    boxes$bottom + 0.5,
    boxes$right - boxes$left - 1,
    boxes$top - boxes$bottom - 1,
    default.units = "bigpts",
    just = c(0, 0),
    gp = grid::gpar(col = NA, fill = "#FFFFFFC0")
  )
}

name_grobs <- function(spots, size) {
  text <- grid::textGrob(
    spots$text,
    spots$left + 1 + spots$align * (spots$right - spots$left - 2),
    spots$bottom + 0.2 * size,
    hjust = spots$align,
    vjust = 0,
    default.units = "bigpts",
    gp = grid::gpar(fontsize = size, lineheight = 0.85)
  )
  list(backing(spots), text)
}
