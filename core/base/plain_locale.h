/* The C locale for a moment, on this thread alone, whatever the program has set. */
#ifndef CORE_BASE_PLAIN_LOCALE_H
#define CORE_BASE_PLAIN_LOCALE_H

#include <locale.h>

/* Returns the locale to go back to. The C library has the C locale ready, and allocates nothing. */
static inline locale_t plain_locale_enter(void)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    return plain ? uselocale(plain) : (locale_t)0;
}

static inline void plain_locale_leave(locale_t previous)
{
    if (previous)
        freelocale(uselocale(previous));
}

#endif
