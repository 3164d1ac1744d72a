\name{sensitivity}
\alias{sensitivity}
\title{An Effect as a Function of What the Data Cannot Tell}
\description{
Prints the formula, a table with confidence intervals, and where the effect reaches zero.
}
\usage{sensitivity(x, effect, vary = NULL, data = NULL, n = NULL, at = NULL)}
\arguments{
  \item{x}{What \code{\link{trekid}} returned, or a model that it takes.}
  \item{effect}{A name such as \code{"y ~ x"}.}
  \item{data}{A data frame, or a covariance matrix.}
  \item{n}{The number of cases, if \code{data} is a matrix.}
  \item{vary}{Names of parameters, which the model may lack. A covariance is varied as a correlation, and an
    indicator's error variance as its reliability. By default, the fewest that would do.}
  \item{at}{The table's values: a vector, or a matrix with a column for each that is varied.}
}
\value{Invisibly, a list of \code{points}, \code{zero}, \code{loses_significance} and \code{formula}.}
\examples{
if (nzchar(Sys.which(getOption("trekid.command", "trekid")[1]))) {
  sensitivity("dist ~ speed", "dist ~ speed", "speed ~~ dist", cars)
}
}
