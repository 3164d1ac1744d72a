"""What Buchberger's algorithm has yet to reduce: generators and critical pairs, lowest degree first."""

import heapq
from collections.abc import Iterator, Sequence

from flint import nmod_mpoly

# The lcm's degree, the later element's position, the lcm, and the earlier one's. Within a degree, old
# pairs first takes far less work on moment equations than small lcm first does.
_Pair = tuple[int, int, int, int]


class Element:
    """`lead` is the leading monomial in unary: lcm is |, degree is bit_count, coprime is & == 0."""

    __slots__ = ("degree", "lead", "polynomial")

    def __init__(self, polynomial: nmod_mpoly) -> None:
        self.polynomial, self.lead = polynomial, 0
        exponents = polynomial.monomial(0)
        for position, power in enumerate(exponents):
            if power:
                for layer in range(power):
                    self.lead |= 1 << layer * len(exponents) + position
        self.degree = self.lead.bit_count()


class CriticalPairs:
    def __init__(self, generators: list[nmod_mpoly], unknowns: Sequence[nmod_mpoly]) -> None:
        self._given, self._unknowns = generators, unknowns
        self._waiting = sorted(generators, key=lambda p: (p.total_degree(), len(p)), reverse=True)
        self._pairs: list[_Pair] = []
        self._elements: list[Element] = []
        self._leads: list[int] = []
        self._active: list[int] = []

    def __len__(self) -> int:
        return len(self._waiting) + len(self._pairs)

    def _is_needed(self, pair: _Pair) -> bool:
        """The chain criterion: a later element whose lead divides the lcm can stand in between the two."""
        _, one, lcm, other = pair
        leads, outside = self._leads, ~lcm
        return all(
            lead & outside or lcm in (leads[one] | lead, leads[other] | lead) for lead in leads[one + 1 :]
        )

    def _drop_needless_from_top(self) -> None:
        """A pair is tested only when its turn comes, since most never have one."""
        while self._pairs and not self._is_needed(self._pairs[0]):
            heapq.heappop(self._pairs)

    def _is_generators_turn(self) -> bool:
        waiting, pairs = self._waiting, self._pairs
        return bool(waiting) and (not pairs or waiting[-1].total_degree() < pairs[0][0])

    def pop(self) -> nmod_mpoly:
        if self._is_generators_turn():
            return self._waiting.pop()
        pair = heapq.heappop(self._pairs)
        self._drop_needless_from_top()
        return self._s_polynomial(pair)

    def lowest(self) -> Iterator[nmod_mpoly]:
        """What `pop` would give next, and all else of its kind and degree."""
        if self._is_generators_turn():
            degree = self._waiting[-1].total_degree()
            return (polynomial for polynomial in self._waiting if polynomial.total_degree() == degree)
        pairs = (pair for pair in self._pairs if pair[0] == self._pairs[0][0])
        return map(self._s_polynomial, filter(self._is_needed, pairs))

    def drop_lowest(self) -> None:
        if self._is_generators_turn():
            degree = self._waiting[-1].total_degree()
            self._waiting = [polynomial for polynomial in self._waiting if polynomial.total_degree() > degree]
        else:
            self._pairs = sorted(pair for pair in self._pairs if pair[0] > self._pairs[0][0])
            self._drop_needless_from_top()

    def add(self, element: Element) -> list[Element]:
        """Take in a new element's pairs, and return the basis so far, newest first."""
        self._elements.append(element)
        self._leads.append(element.lead)
        newest, lead = len(self._leads) - 1, element.lead
        for pair in _new_pairs(self._active, self._leads):
            heapq.heappush(self._pairs, pair)
        self._active = [*(i for i in self._active if lead & ~self._leads[i]), newest]
        self._drop_needless_from_top()
        return [self._elements[position] for position in reversed(self._active)]

    def generators(self) -> list[nmod_mpoly]:
        """Polynomials that generate the same ideal, and keep the progress made."""
        everything = [*(element.polynomial for element in self._elements), *self._waiting]
        renewed = [*(self._elements[position].polynomial for position in self._active), *self._given]
        return min(everything, renewed, key=len)

    def _s_polynomial(self, pair: _Pair) -> nmod_mpoly:
        _, one, lcm, other = pair
        return self._raised(self._elements[one], lcm) - self._raised(self._elements[other], lcm)

    def _raised(self, element: Element, lead: int) -> nmod_mpoly:
        polynomial, missing = element.polynomial, lead & ~element.lead
        while missing:
            top = missing.bit_length() - 1
            polynomial = polynomial * self._unknowns[top % len(self._unknowns)]
            missing ^= 1 << top
        return polynomial


def _new_pairs(active: list[int], leads: list[int]) -> Iterator[_Pair]:
    """The last element's pairs with the basis, less those that others make needless."""
    newest, lead = len(leads) - 1, leads[-1]
    minimal: list[int] = []
    # Among equal lcms a coprime pair comes first: it needs no reduction and spares the others.
    ranked = [((leads[i] | lead).bit_count(), leads[i] & lead != 0, i) for i in active]
    for degree, overlaps, i in sorted(ranked):
        lcm = leads[i] | lead
        for smaller in minimal:
            if not smaller & ~lcm:
                break
        else:
            minimal.append(lcm)
            if overlaps:
                yield degree, newest, lcm, i
