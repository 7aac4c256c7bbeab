# Named vectors as one raw vector. The layout is described in the core's `wire.py`.
encode_fields <- function(fields) {
  fields <- fields[!vapply(fields, is.null, NA)]
  types <- c(character = "s", double = "d", integer = "i", logical = "i")[vapply(
    fields,
    typeof,
    ""
  )]
  parts <- lapply(fields, function(x) {
    if (is.character(x)) {
      charToRaw(enc2utf8(x))
    } else {
      writeBin(as.vector(x), raw(), endian = "little")
    }
  })
  header <- charToRaw(paste(names(fields), types, lengths(parts), collapse = " "))
  size <- writeBin(length(header), raw(), endian = "little")
  unlist(c(list(size, header), parts), use.names = FALSE)
}

# A field named `part.name` comes back as `reply$part$name`.
decode_fields <- function(block) {
  stream <- rawConnection(block)
  on.exit(close(stream))
  size <- readBin(stream, "integer", endian = "little")
  words <- matrix(strsplit(rawToChar(readBin(stream, "raw", size)), "[ .]")[[1]], 4)
  sizes <- as.numeric(words[4, ])
  fields <- vector("list", length(sizes))
  for (i in seq_along(sizes)) {
    fields[[i]] <- switch(
      words[3, i],
      d = readBin(stream, "double", sizes[[i]] / 8, endian = "little"),
      i = readBin(stream, "integer", sizes[[i]] / 4, endian = "little"),
      s = as_label(rawToChar(readBin(stream, "raw", sizes[[i]])))
    )
  }
  names(fields) <- words[2, ]
  parts <- unique(words[1, ])
  rlang::set_names(split_by(fields, match(words[1, ], parts), length(parts)), parts)
}
