\name{trekid}
\alias{trekid}
\title{Is a lavaan Model Identified?}
\description{
Gives each parameter of the model that lavaan built a verdict, with the theorem that certifies it.
The verdicts hold for almost all values of the parameters, and do not depend on the data's values.
}
\usage{
trekid(model, ..., fitter = c("sem", "cfa", "growth", "lavaan"), never_together = list())
}
\arguments{
  \item{model}{A lavaan object, whether it is fitted, unfitted (\code{do.fit = FALSE}) or did not converge;
    a \code{measEq.syntax} object of semTools; a parameter table; or a model string.}
  \item{...}{For a model string, the arguments of \code{fitter}, such as \code{data} or \code{std.lv}.
    Without \code{data} or \code{sample.cov}, the string is read as lavaan 0.7 would read it, and the report
    says how many groups and categories were assumed.}
  \item{fitter}{The function of lavaan that would fit a model string.}
  \item{never_together}{Planned missingness: a list of pairs of variables that no case has both of.}
}
\details{
The work is done by the command \code{trekid}, a Python program. It is looked for on the PATH, unless
\code{options(trekid.command)} names it.
}
\value{
An object of class \code{trekid}. Its \code{status} is \code{"identified"}, \code{"finite"},
\code{"infinite"} or \code{"undecided"}. Its \code{df} is the number of moments less the rank of the
Jacobian, which is lavaan's df if the model is identified.
}
\seealso{\code{\link{as.data.frame.trekid}}, \code{\link{explain}}, \code{\link{suggest}}}
\examples{
if (nzchar(Sys.which(getOption("trekid.command", "trekid")[1]))) {
  fit <- lavaan::cfa("visual =~ x1 + x2 + x3", data = lavaan::HolzingerSwineford1939)
  trekid(fit)
}
}
