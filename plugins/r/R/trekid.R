# The verdicts on a model, and the ways to look at them.

trekid <- function(model, ..., fitter = c("sem", "cfa", "growth", "lavaan"), never_together = list()) {
  input <- model_input(model, match.arg(fitter), list(...))
  if (!is.list(never_together) || !all(lengths(never_together) == 2)) {
    stop("never_together is a list of pairs, such as list(c(\"a\", \"b\")).", call. = FALSE)
  }
  for (pair in never_together) {
    input$flags <- c(input$flags, "--never-together", paste(encodeString(pair, quote = "\""), collapse = ":"))
  }
  found <- jsonlite::fromJSON(run_trekid("identify", input, flags = c("--format", "partable")))
  found$rows <- in_order_of(found$rows, input$table)
  structure(c(found, list(input = input)), class = "trekid")
}

in_order_of <- function(rows, table) {
  if (is.null(table)) {
    return(rows)
  }
  key <- function(x) paste(x$lhs, x$op, ifelse(x$op == ":=", "", x$rhs))
  is_definition <- rows$op == ":="
  rows$rhs[is_definition] <- table$rhs[match(key(rows), key(table))][is_definition]
  rows <- rows[order(is_definition, rows$group, rows$level, match(key(rows), key(table))), ]
  rownames(rows) <- NULL
  rows
}

print.trekid <- function(x, ...) {
  writeLines(x$report)
  invisible(x)
}

as.data.frame.trekid <- function(x, ...) {
  x$rows
}

explain <- function(x, parameter, format = c("table", "methods")) {
  if (!is.character(parameter) || length(parameter) != 1) {
    stop("Name one parameter, such as \"f =~ b\".", call. = FALSE)
  }
  flags <- c("--format", match.arg(format))
  show_lines(run_trekid("explain", input_of(x), parameter, flags))
}

suggest <- function(x, parameter = NULL) {
  show_lines(run_trekid("suggest", input_of(x), parameter))
}

input_of <- function(x) {
  if (inherits(x, "trekid")) x$input else model_input(x, "sem", list())
}

show_lines <- function(lines) {
  writeLines(lines)
  invisible(lines)
}
