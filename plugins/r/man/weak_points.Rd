\name{weak_points}
\alias{weak_points}
\title{Where an Identified Model Fails}
\description{
Prints the special values, such as a correlation of 0, at which the model loses parameters.
}
\usage{weak_points(x)}
\arguments{
  \item{x}{What \code{\link{trekid}} returned, or a model that it takes.}
}
\value{The lines that were printed, invisibly.}
\examples{
if (nzchar(Sys.which(getOption("trekid.command", "trekid")[1]))) {
  weak_points("f =~ a + b; g =~ c + d")
}
}
