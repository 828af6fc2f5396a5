/* What the programs exit with. The manual lists these. */
#ifndef SUPPORT_EXIT_STATUS_H
#define SUPPORT_EXIT_STATUS_H

enum exit_status {
    EXIT_DONE = 0,
    EXIT_FAILED = 1,
    EXIT_BAD_INPUT = 2,
    EXIT_NOT_CONVERGED = 3,
    EXIT_NO_FARM = 4,
    EXIT_SIGNAL = 128 /* plus the signal that ended a wait */
};

#endif
