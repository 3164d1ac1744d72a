\name{print.trekid}
\alias{print.trekid}
\title{Show the Verdicts}
\description{Prints the answer, its cause, a line for each parameter, and any notes on how the model was read.}
\usage{\method{print}{trekid}(x, ...)}
\arguments{
  \item{x}{What \code{\link{trekid}} returned.}
  \item{...}{Not used.}
}
\value{\code{x}, invisibly.}
\examples{
if (nzchar(Sys.which(getOption("trekid.command", "trekid")[1]))) {
  print(trekid("f =~ a + b"))
}
}
