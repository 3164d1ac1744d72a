# What can be said of a model that is not identified.

sensitivity <- function(x, effect, vary = NULL, data = NULL, n = NULL, at = NULL) {
  flags <- c(repeated("--vary", vary), repeated("--at", if (length(at)) rows_text(at)))
  found <- with_data("sensitivity", x, effect, data, n, flags)
  writeLines(found$report)
  invisible(found[c("points", "zero", "loses_significance", "formula")])
}

bounds <- function(x, effect, assume = NULL, data = NULL, n = NULL) {
  found <- with_data("bounds", x, effect, data, n, repeated("--assume", assume))
  writeLines(found$report)
  invisible(list(
    lower = if (is.null(found$lower)) -Inf else found$lower,
    upper = if (is.null(found$upper)) Inf else found$upper,
    exact = found$exact
  ))
}

combinations <- function(x) {
  show_lines(run_trekid("combinations", input_of(x)))
}

non_gaussian <- function(x) {
  show_lines(run_trekid("non-gaussian", input_of(x)))
}

repeated <- function(flag, values) {
  if (length(values)) paste0(flag, "=", values)
}

rows_text <- function(at) {
  apply(as.matrix(at), 1, function(row) paste(number_text(row), collapse = ","))
}

with_data <- function(subcommand, x, effect, data, n, flags) {
  if (!is.character(effect) || length(effect) != 1) {
    stop("Name one effect, such as \"y ~ x\".", call. = FALSE)
  }
  if (!is.data.frame(data) && !is.matrix(data)) {
    stop("data is a data frame, or with n a covariance matrix.", call. = FALSE)
  }
  file <- tempfile(fileext = ".csv")
  on.exit(unlink(file))
  utils::write.csv(data, file, row.names = !is.null(n), fileEncoding = "UTF-8")
  group <- if (inherits(x, "lavaan")) lavaan::lavInspect(x, "group")
  if (length(group)) {
    # A table knows its groups only by their order, which here is that of their first rows.
    sorted <- order(match(data[[group]], lavaan::lavInspect(x, "group.label")))
    utils::write.csv(data[sorted, ], file, row.names = FALSE, fileEncoding = "UTF-8")
  }
  flags <- c(flags, repeated("--n", if (!is.null(n)) number_text(n)), repeated("--group", group), "--format", "json")
  jsonlite::fromJSON(run_trekid(subcommand, input_of(x), c(file, effect), flags))
}
