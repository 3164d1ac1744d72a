\name{as.data.frame.trekid}
\alias{as.data.frame.trekid}
\title{The Verdicts as a Data Frame}
\description{
A row for each parameter and each defined quantity, under the names of lavaan's parameter table.
Paths and covariances that are fixed at 0 have no row.
}
\usage{\method{as.data.frame}{trekid}(x, ...)}
\arguments{
  \item{x}{What \code{\link{trekid}} returned.}
  \item{...}{Not used.}
}
\value{
A data frame with the columns
  \item{lhs, op, rhs, group, level}{The parameter.}
  \item{status}{\code{"identified"}, \code{"finite"}, \code{"infinite"} or \code{"undecided"}.}
  \item{verdict}{The same in words, such as \code{"fixed at 1"} or \code{"identified up to sign"}.}
  \item{criterion}{The theorem that certifies it.}
  \item{proved}{\code{FALSE} where the verdict rests on random points, and so is only almost certain.}
  \item{name}{What to pass to \code{\link{explain}}.}
}
\examples{
if (nzchar(Sys.which(getOption("trekid.command", "trekid")[1]))) {
  subset(as.data.frame(trekid("f =~ a + b")), status == "infinite")
}
}
