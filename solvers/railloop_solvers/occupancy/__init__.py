"""Who holds which resource when: the compiled ground on which insertion, the genetic algorithm and retiming stand."""
