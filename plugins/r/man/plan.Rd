\name{plan}
\alias{plan}
\alias{print.trekid_plan}
\alias{as.data.frame.trekid_plan}
\title{Standard Errors and Power at Guessed Values}
\description{
Gives each parameter's large-sample standard error, the power of its Wald test, and the sample that it needs.
}
\usage{
plan(x, values = NULL, n = 200, power = 0.8, alpha = 0.05, shares = NULL,
     forms = NULL, form_shares = NULL)
}
\arguments{
  \item{x}{What \code{\link{trekid}} returned, or a model that it takes.}
  \item{values}{Named numbers, or a pilot fit by lavaan. By default, the estimates of \code{x} if it is a fit, and
    otherwise the model's \code{start()} values. A variance that is not given makes its variable's variance 1.}
  \item{n}{The number of cases, in all groups together.}
  \item{power}{The power to reach.}
  \item{alpha}{The level of the two-sided tests.}
  \item{shares}{The groups' shares of the cases. By default, equal.}
  \item{forms}{For planned missingness, a list with the variables that each form has.}
  \item{form_shares}{The forms' shares of the cases. By default, equal.}
}
\value{An object to print. \code{as.data.frame} gives its \code{name}, \code{value}, \code{se}, \code{power},
  \code{n_needed} and \code{note}.}
\examples{
if (nzchar(Sys.which(getOption("trekid.command", "trekid")[1]))) {
  plan("y ~ x", c("y ~ x" = 0.3), n = 100)
}
}
