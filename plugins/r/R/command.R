# Running the trekid command. All mathematics is there.

trekid_command <- function() {
  command <- getOption("trekid.command", "trekid")
  if (!is.character(command) || !length(command) || !nzchar(Sys.which(command[1]))) {
    stop(
      "The command '", command[1], "' was not found. Install it with Python 3.11 or later: run ",
      "'pip install .' in trekid's source folder. If it is not on the PATH, name it with ",
      "options(trekid.command = \"/path/to/trekid\").",
      call. = FALSE
    )
  }
  command
}

# `input` has a model's `text` and the `flags` that say how to read it. Returns the command's output as lines.
run_trekid <- function(subcommand, input, arguments = character(), flags = character()) {
  command <- trekid_command()
  files <- c(model = tempfile(), output = tempfile(), errors = tempfile())
  on.exit(unlink(files))
  writeLines(enc2utf8(input$text), files[["model"]], useBytes = TRUE)
  words <- c(command[-1], subcommand, input$flags, flags, "--", files[["model"]], arguments)
  status <- system2(command[1], shQuote(words), stdout = files[["output"]], stderr = files[["errors"]])
  if (status != 0) {
    problem <- readLines(files[["errors"]], encoding = "UTF-8", warn = FALSE)
    problem <- sub(paste0("error: ", files[["model"]], ": "), "", problem, fixed = TRUE)
    if (!length(problem)) problem <- paste("The command trekid failed with status", status)
    stop(paste(sub("^error: ", "", problem), collapse = "\n"), call. = FALSE)
  }
  readLines(files[["output"]], encoding = "UTF-8", warn = FALSE)
}
