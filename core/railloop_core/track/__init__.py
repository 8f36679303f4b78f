"""One model of track: a timetable's needs as resources, occupations and ties.

Solvers and simulator read these tables, and know nothing of loops, junctions or platforms. The validator does not, since
it is their judge.
"""
