/* Signals that ask a command to stop in good order. */
#ifndef CLIENT_CLI_INTERRUPT_H
#define CLIENT_CLI_INTERRUPT_H

/* From now on SIGINT, SIGTERM, SIGUSR1 (a batch system's warning) and SIGHUP (unless that is
 * ignored, as under nohup) are only noted. Another SIGINT, a second or more after the first, ends
 * the program at once. */
void interrupt_catch(void);

/* The signal that came, or 0. */
int interrupt_signal(void);

#endif
