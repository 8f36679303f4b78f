"""The files of TimPassLib, a library of periodic timetabling problems with passenger routing."""
