"""Why no schedule can beat a bound. The values end the sentence "The bound comes from …"."""

from enum import StrEnum


class Argument(StrEnum):
    JOBS_ALONE = "the time that each job needs with the shop to itself"
    STAGE_LOAD = "the work of one stage, with the least time before and after it"
    QUEUES = "the work of one stage, whose first or last jobs must queue at a narrower one"
    MACHINE_LOADS = "the best possible sharing of one stage's work among its unequal machines"
    CHANGEOVERS = "the work of one stage, with the changeovers that it cannot avoid"
    UPTIME = "the work of one stage, and the hours that its machines are up"
    SHARED_LOAD = "the work of the stages that share their machines"
    CREW_LOAD = "the work that one crew has to do"
    ONE_STAGE = "the best order on one stage, with the others never in the way"
    SUCCESSORS = "the cheapest choice of a successor for each job"
    ASSIGNMENT = "the least gaps between neighbours in one order, weighed over all stages"
    PRICES = "prices on each stage's time, at which the jobs together cannot do better"
    TIGHT_STAGES = "the few tightest stages alone, on which CP-SAT found no shorter schedule"
    EXHAUSTION = "CP-SAT's search, which ruled out every better schedule"
