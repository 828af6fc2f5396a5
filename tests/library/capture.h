/* Catches what the drop-ins print. */
#ifndef TESTS_LIBRARY_CAPTURE_H
#define TESTS_LIBRARY_CAPTURE_H

#include <stddef.h>
#include <stdio.h>

void capture_start(FILE *stream);
/* Puts the stream back. */
void capture_stop(void);
/* How often the text stands in what was caught. */
size_t captured(const char *text);

#endif
