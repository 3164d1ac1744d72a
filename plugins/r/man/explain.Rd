\name{explain}
\alias{explain}
\title{Why a Parameter Has Its Verdict}
\description{Prints one parameter's derivation, step by step, down to the covariances.}
\usage{explain(x, parameter, format = c("table", "methods"))}
\arguments{
  \item{x}{What \code{\link{trekid}} returned, or a model that it takes.}
  \item{parameter}{A name such as \code{"f =~ b"}, \code{"y ~ x @2"} for the second group or level, or a label.}
  \item{format}{\code{"methods"} gives a paragraph for a paper, with the assumptions and the citations.}
}
\value{The lines that were printed, invisibly.}
\examples{
if (nzchar(Sys.which(getOption("trekid.command", "trekid")[1]))) {
  explain(trekid("f =~ a + b + c"), "f =~ b")
}
}
