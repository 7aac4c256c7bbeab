# Named vectors as one raw vector. The layout is described in the core's `bridge/wire.py`.
encode_fields <- function(fields) {
  vectors <- flatten_fields(fields)
  types <- c(character = "s", double = "d", integer = "i", logical = "l")
  bytes <- lapply(vectors, function(x) {
    writeBin(
      as.vector(if (is.character(x)) enc2utf8(x) else x),
      raw(),
      endian = "little",
      useBytes = TRUE
    )
  })
  descriptions <- paste(names(vectors), types[vapply(vectors, typeof, "")], lengths(bytes))
  header <- charToRaw(paste(descriptions, collapse = " "))
  header_size <- writeBin(length(header), raw(), endian = "little")
  unlist(c(list(header_size, header), bytes), use.names = FALSE)
}

# The vectors in nested lists, under names such as `verb.uncertainty.2.iss`. NULL is left out.
flatten_fields <- function(fields, prefix = "") {
  names(fields) <- paste0(prefix, names(fields) %||% seq_along(fields), recycle0 = TRUE)
  types <- vapply(fields, typeof, "")
  vectors <- fields[types != "list" & types != "NULL"]
  for (i in which(types == "list")) {
    vectors <- c(vectors, flatten_fields(fields[[i]], paste0(names(fields)[[i]], ".")))
  }
  vectors
}

# A vector named `member.part.name` comes back as `reply[[member]][[part]][[name]]`.
decode_reply <- function(block) {
  stream <- rawConnection(block)
  on.exit(close(stream))
  header_size <- readBin(stream, "integer", endian = "little")
  words <- strsplit(rawToChar(readBin(stream, "raw", header_size)), "[ .]")[[1]]
  header <- matrix(words, 5, dimnames = list(c("member", "part", "name", "type", "size"), NULL))
  types <- header["type", ]
  sizes <- as.numeric(header["size", ])
  vectors <- vector("list", length(sizes))
  for (i in seq_along(sizes)) {
    vectors[[i]] <- switch(
      types[[i]],
      d = readBin(stream, "double", sizes[[i]] / 8, endian = "little"),
      i = readBin(stream, "integer", sizes[[i]] / 4, endian = "little"),
      l = readBin(stream, "logical", sizes[[i]] / 4, endian = "little"),
      s = read_strings(readBin(stream, "raw", sizes[[i]]))
    )
  }
  names(vectors) <- header["name", ]
  paths <- paste(header["member", ], header["part", ])
  starts_part <- !duplicated(paths)
  parts <- split_in_order(vectors, paths)
  names(parts) <- header["part", starts_part]
  split_in_order(parts, header["member", starts_part])
}

# Each string ends with a zero byte. Read from a connection, a long one would be cut.
read_strings <- function(bytes) {
  as_label(readBin(bytes, "character", sum(bytes == as.raw(0))))
}

# As split(), with the groups in the order in which they first come.
split_in_order <- function(x, group) {
  groups <- unique(group)
  split(x, structure(match(group, groups), levels = groups, class = "factor"))
}
