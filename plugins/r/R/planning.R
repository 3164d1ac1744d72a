# Where a model fails, and how much data it needs.

weak_points <- function(x) {
  show_lines(run_trekid("weak-points", input_of(x)))
}

plan <- function(x, values = NULL, n = 200, power = 0.8, alpha = 0.05, shares = NULL, forms = NULL,
                 form_shares = NULL) {
  if (is.null(values) && inherits(x, "lavaan") && isTRUE(lavaan::lavInspect(x, "converged"))) values <- x
  flags <- c("-n", number_text(n), "--power", number_text(power), "--alpha", number_text(alpha))
  if (!is.null(shares)) flags <- c(flags, "--shares", paste(number_text(shares), collapse = ","))
  flags <- c(flags, form_flags(forms, form_shares))
  file <- if (!is.null(values)) values_file(values)
  on.exit(unlink(file))
  found <- jsonlite::fromJSON(run_trekid("plan", input_of(x), file, c(flags, "--format", "json")))
  structure(list(report = found$report, rows = found$parameters[-1]), class = "trekid_plan")
}

print.trekid_plan <- function(x, ...) {
  writeLines(x$report)
  invisible(x)
}

as.data.frame.trekid_plan <- function(x, ...) {
  x$rows
}

number_text <- function(x) {
  format(x, digits = 15, scientific = FALSE, trim = TRUE, decimal.mark = ".")
}

form_flags <- function(forms, shares) {
  if (is.null(shares)) shares <- rep(1, length(forms))
  if (length(shares) != length(forms) || !(is.null(forms) || is.list(forms))) {
    stop("forms is a list of vectors of names, and form_shares has a number for each.", call. = FALSE)
  }
  texts <- paste0(vapply(forms, paste, "", collapse = ","), "=", number_text(shares))
  if (length(forms)) c(rbind("--form", texts))
}

values_file <- function(values) {
  file <- tempfile()
  if (inherits(values, "lavaan")) {
    utils::write.csv(lavaan::parTable(values), file, row.names = FALSE, fileEncoding = "UTF-8")
  } else if (is.numeric(values) && !is.null(names(values)) && !anyDuplicated(names(values))) {
    jsonlite::write_json(as.list(values), file, auto_unbox = TRUE, digits = NA)
  } else {
    stop("values is a lavaan fit, or numbers with distinct names such as c(\"y ~ x\" = 0.3).", call. = FALSE)
  }
  file
}
