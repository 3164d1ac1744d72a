\name{combinations}
\alias{combinations}
\title{What Is Identified All the Same}
\description{
Prints the products, sums and standardised values that the data determine.
}
\usage{combinations(x)}
\arguments{
  \item{x}{What \code{\link{trekid}} returned, or a model that it takes.}
}
\value{The lines that were printed, invisibly.}
\examples{
if (nzchar(Sys.which(getOption("trekid.command", "trekid")[1]))) {
  combinations("f =~ a + b")
}
}
