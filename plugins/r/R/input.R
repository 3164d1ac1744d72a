# From what the user has to what the command reads.

table_input <- function(table, options) {
  table <- as.data.frame(table, stringsAsFactors = FALSE)
  needed <- options[names(options) %in% c("parameterization", "conditional.x", "correlation")]
  text <- jsonlite::toJSON(list(partable = as.list(table), options = needed), digits = NA, na = "null")
  list(text = as.character(text), flags = c("--from", "partable"), table = table)
}

fit_input <- function(fit) {
  table_input(lavaan::parTable(fit), lavaan::lavInspect(fit, "options"))
}

# The syntax states every parameter, so lavaan needs no data to make its table.
measurement_input <- function(syntax) {
  parameterization <- if (identical(syntax@parameterization, "theta")) "theta" else "delta"
  table <- lavaan::lavaanify(
    methods::selectMethod("as.character", class(syntax))(syntax),
    ngroups = syntax@ngroups, meanstructure = syntax@meanstructure, parameterization = parameterization,
    model.type = "cfa", auto = TRUE
  )
  table_input(table, list(parameterization = parameterization))
}

# Without data lavaan cannot count groups or categories. The command can assume them, and says so.
string_input <- function(model, fitter, arguments) {
  given <- gsub("_", ".", names(arguments), fixed = TRUE)
  if (any(c("data", "sample.cov") %in% given) || length(given) < length(arguments) || "" %in% given) {
    arguments[["do.fit"]] <- FALSE
    call <- as.call(c(list(as.name(fitter), model = model), arguments))
    return(fit_input(eval(call, asNamespace("lavaan"))))
  }
  call <- paste(deparse(as.call(c(as.name(fitter), arguments)), width.cutoff = 500), collapse = " ")
  list(text = model, flags = c("--from", "lavaan", "--call", call))
}

model_input <- function(model, fitter, arguments) {
  if (is.character(model)) {
    return(string_input(paste(model, collapse = "\n"), fitter, arguments))
  }
  if (length(arguments)) {
    stop("lavaan's arguments go with a model string; this model has its own already.", call. = FALSE)
  }
  if (inherits(model, c("lavaan", "lavaanList"))) {
    return(fit_input(model))
  }
  if (inherits(model, "measEq.syntax")) {
    return(measurement_input(model))
  }
  if (is.data.frame(model) && all(c("lhs", "op", "rhs") %in% names(model))) {
    return(table_input(model, list()))
  }
  stop(
    "trekid() takes a lavaan object, a measEq.syntax object, a parameter table or a model string, not ",
    class(model)[1], ".",
    call. = FALSE
  )
}
