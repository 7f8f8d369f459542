"""Formulas to start from."""

EXAMPLES = {
    "Most work first": "sort(-total)",
    "Palmer's slope": "sort(-sum((2*s-m-1)*p))",
    "Short start, long finish": "sort(p[1] - a*p[m]):a=1",
    "Johnson's rule on weighted sums": "johnson(sum((m-s+1)*p), a*sum(s*p)):a=1",
    "Johnson's rule around the bound": "johnson(before + a*p[b], after + a*p[b]):a=1",
    "NEH from another order": "sort(-mean(p) - a*std(p)):a=1+neh",
    "Least slack first": "sort(due - a*total):a=1",
    "Dispatch by the work that is left": "dispatch(time - a*left):a=0.5",
    "Dispatch by slack and time": "dispatch(max(due - now - left, 0) + a*time):a=2",
}
