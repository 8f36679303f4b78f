"""The trains' day as compiled code. It follows the SimPy replay step for step, which is the reference for what it means."""
