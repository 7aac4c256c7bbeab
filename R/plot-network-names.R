# Names are placed when the plot is drawn, since only then its size is known. Each takes a free spot
# beside its node. If one that matters finds none, ggrepel moves the names away, with lines to their
# nodes. It may leave some on top of one another, so the last are left out until none collide.

# `nodes` come in the order in which they deserve a name, and `arcs` are points to keep clear of.
name_layer <- function(nodes, arcs, top, node_size) {
  layer <- ggrepel::geom_text_repel(
    ggplot2::aes(label = .data$name),
    nodes,
    point.size = node_size,
    lineheight = 0.85,
    segment.size = 0.25,
    segment.colour = colours[["red"]],
    bg.colour = NA,
    show.legend = FALSE
  )
  layer$geom <- ggplot2::ggproto(
    "GeomNodeNames",
    ggrepel::GeomTextRepel,
    draw_panel = function(data, panel_params, coord, ...) {
      grid::gTree(
        data = data,
        nodes = coord$transform(data, panel_params),
        arcs = coord$transform(arcs, panel_params),
        most = min(nrow(data), top %||% 100),
        radius = 1.3 * node_size,
        repel = function(data) repelled_text(data, panel_params, coord),
        cl = "bngsa_names"
      )
    }
  )
  layer
}

repelled_text <- function(data, panel_params, coord) {
  text <- ggrepel::GeomTextRepel$draw_panel(
    data,
    panel_params,
    coord,
    seed = 1,
    max.time = 60,
    max.iter = 2000,
    max.overlaps = Inf,
    box.padding = grid::unit(4, "pt"),
    min.segment.length = grid::unit(2, "pt")
  )
  as.list(grid::makeContent(text)$children)
}

# nolint start: object_name_linter.
#' @exportS3Method grid::makeContent
makeContent.bngsa_names <- function(x) {
  page <- c(in_points(grid::unit(1, "npc"), "x"), in_points(grid::unit(1, "npc"), "y"))
  on_page <- function(points) list(x = points$x * page[[1]], y = points$y * page[[2]])
  placed <- names_beside(
    x$data$label[seq_len(x$most)],
    on_page(x$nodes),
    on_page(x$arcs),
    x$radius,
    page
  )
  count <- min(x$most, 10)
  while (count > placed$leading) {
    grobs <- repelled_names(x, count, page)
    if (length(grobs)) {
      placed <- list(grobs = grobs, count = count, leading = count)
    }
    count <- count - 1
  }
  note <- if (placed$count < nrow(x$data)) names_note(placed$count, nrow(x$data), page)
  grid::setChildren(x, do.call(grid::gList, unname(c(placed$grobs, list(note)))))
}
# nolint end

in_points <- function(x, axis) {
  (if (axis == "x") grid::convertX else grid::convertY)(x, "bigpts", valueOnly = TRUE)
}

text_size <- function(label, size) {
  text <- grid::textGrob(label, gp = grid::gpar(fontsize = size, lineheight = 0.85))
  c(in_points(grid::grobWidth(text), "x"), in_points(grid::grobHeight(text), "y"))
}

# The grobs of the first `count` names, or NULL if any lies on another or off the page.
repelled_names <- function(x, count, page) {
  # Only so many nodes push the names away, since each costs time.
  data <- utils::head(x$data, 100)
  data$label <- c(
    wrap_labels(data$label[seq_len(count)], 20, keep_words = TRUE),
    character(nrow(data) - count)
  )
  data$size <- 7 / ggplot2::.pt
  grobs <- x$repel(data)
  texts <- Filter(function(grob) inherits(grob, "text"), grobs)
  if (length(texts) != count) {
    return(NULL)
  }
  edge <- function(find, angle, axis) {
    vapply(texts, function(text) in_points(find(text, angle), axis), 1)
  }
  boxes <- list(
    left = edge(grid::grobX, 180, "x") - 1,
    right = edge(grid::grobX, 0, "x") + 1,
    bottom = edge(grid::grobY, 270, "y") - 2,
    top = edge(grid::grobY, 90, "y") + 0.5
  )
  if (all(boxes_met(boxes, boxes) == 1 & is_on_page(boxes, page))) c(list(backing(boxes)), grobs)
}

names_note <- function(count, all, page) {
  counts <- format_count(c(count, all))
  texts <- sprintf(
    c("%s of the %s nodes are named, those that matter most first.", "Named: %s of %s."),
    counts[[1]],
    counts[[2]]
  )
  text <- texts[[1 + (text_size(texts[[1]], 7)[[1]] > page[[1]])]]
  grid::textGrob(
    text,
    0,
    grid::unit(-7, "pt"),
    just = c(0, 1),
    gp = grid::gpar(fontsize = 7, col = "grey30")
  )
}
