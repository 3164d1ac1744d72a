\name{bounds}
\alias{bounds}
\title{The Range of an Effect}
\description{
Prints the range of an effect over all admissible solutions, for the moments of the sample.
}
\usage{bounds(x, effect, assume = NULL, data = NULL, n = NULL)}
\arguments{
  \item{x}{What \code{\link{trekid}} returned, or a model that it takes.}
  \item{effect}{A name such as \code{"y ~ x"}.}
  \item{data}{A data frame, or a covariance matrix.}
  \item{n}{The number of cases, if \code{data} is a matrix.}
  \item{assume}{Inequalities such as \code{"x ~~ y > 0"} or \code{"reliability of x >= 0.7"}.}
}
\value{Invisibly, a list of \code{lower}, \code{upper} and \code{exact}.}
\examples{
if (nzchar(Sys.which(getOption("trekid.command", "trekid")[1]))) {
  bounds("f =~ speed; speed ~~ NA*speed; dist ~ f", "dist ~ f", data = cars)
}
}
