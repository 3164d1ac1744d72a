\name{suggest}
\alias{suggest}
\title{Changes That Would Identify a Model}
\description{
Prints the smallest changes found that would identify the model, each with the assumption that it makes.
}
\usage{suggest(x, parameter = NULL)}
\arguments{
  \item{x}{What \code{\link{trekid}} returned, or a model that it takes.}
  \item{parameter}{A name such as \code{"y ~ x"}, if only that parameter need be identified.}
}
\value{The lines that were printed, invisibly.}
\examples{
if (nzchar(Sys.which(getOption("trekid.command", "trekid")[1]))) {
  suggest(trekid("f =~ a + b"))
}
}
