\name{non_gaussian}
\alias{non_gaussian}
\title{What Non-Normal Errors Would Identify}
\description{
Prints, for each edge of an acyclic model, whether non-normal errors would identify it.
}
\usage{non_gaussian(x)}
\arguments{
  \item{x}{What \code{\link{trekid}} returned, or a model that it takes.}
}
\value{The lines that were printed, invisibly.}
\examples{
if (nzchar(Sys.which(getOption("trekid.command", "trekid")[1]))) {
  non_gaussian("y ~ x; x ~~ y")
}
}
