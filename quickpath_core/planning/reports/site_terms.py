"""The terms under which sites were chosen, and why they leave some people out."""

from __future__ import annotations

from dataclasses import dataclass

from ...arrays.types import Bools
from ...model import Scene
from ...outputs.summary import Prose
from ..assignment import NO_CAPACITY
from ..candidates import Offer, near_a_road
from ..people import People
from .tables import bracketed, layer_words


@dataclass(frozen=True)
class SiteTerms:
    """What a claim about the best or the fewest sites holds for."""

    count: int  # of the candidates that could be used
    origin: str  # of the user's candidates
    offer: Offer | None  # None if the user gave the candidates
    seconds: float  # that the search was allowed
    longest_delay: float  # of a candidate, in minutes

    def candidates(self, say: Prose) -> str:
        """The candidates in a few words."""
        if self.count == 1:
            return say("the only candidate")
        return say("the {count:,} candidates{layer}", count=self.count, layer=bracketed(layer_words(self.origin)))

    def rules(self, say: Prose) -> list[str]:
        """Sentences on how the candidates were found, and on their delay."""
        offer = self.offer
        sentences = []
        if offer is not None:
            which = say("the populated places")
            if offer.side_m is not None:
                which = say("the most populous spot in each square of {side:,g} m", side=offer.side_m)
            near = "" if offer.road_m is None else say(", within {metres:,g} m of a ridden road", metres=offer.road_m)
            sentences.append(
                say("The candidates are {which}{near}; other places may do better.", which=which, near=near)
            )
        if self.longest_delay:
            template = "The times of the new sites include a delay of up to {most:g} min."
            sentences.append(say(template, most=self.longest_delay))
        return sentences

    def causes(self, say: Prose, scene: Scene, people: People, is_covered: Bools, limit: float) -> list[str]:
        """Sentences on why some people are not covered, even by all the candidates together."""
        left = people.count * ~is_covered
        is_crowded_out = people.status == NO_CAPACITY
        is_far = people.usable & ~is_crowded_out & (left > 0)
        sentences = []
        if count := left[is_far].sum():
            template = "{count} are over {limit:g} minutes from every candidate and facility, or cut off from them."
            sentences.append(say(template, count=say.count(count), limit=limit))
            metres = None if self.offer is None else self.offer.road_m
            if metres is not None and (count := left[is_far][~near_a_road(scene, people.xy[is_far], metres)].sum()):
                template = "Of those, {count} live over {metres:,g} m from a ridden road, where no site was offered."
                sentences.append(say(template, count=say.count(count), metres=metres))
        if count := left[is_crowded_out].sum():
            sentences.append(say("{count} find every facility in reach full.", count=say.count(count)))
        if count := left[~people.usable & ~is_crowded_out].sum():
            template = "{count} lie in a closed area or a barrier, or have no position."
            sentences.append(say(template, count=say.count(count)))
        return sentences
