#include "server/farmer/containers/alarms.h"

#include <stdlib.h>

#define FIRST_CAPACITY 16

static void put(struct alarms *alarms, size_t place, struct alarm *alarm)
{
    alarms->heap[place] = alarm;
    alarm->place = place;
}

/* Moves the alarm up or down from `place` to where its time belongs. */
static void settle(struct alarms *alarms, size_t place, struct alarm *alarm)
{
    struct alarm **heap = alarms->heap;
    for (; place > 1 && heap[place / 2]->time > alarm->time; place /= 2)
        put(alarms, place, heap[place / 2]);
    for (size_t child = 2 * place; child <= alarms->count; child = 2 * place) {
        if (child < alarms->count && heap[child + 1]->time < heap[child]->time)
            child++;
        if (heap[child]->time >= alarm->time)
            break;
        put(alarms, place, heap[child]);
        place = child;
    }
    put(alarms, place, alarm);
}

static bool make_room(struct alarms *alarms)
{
    if (alarms->count + 1 < alarms->capacity)
        return true;
    size_t capacity = alarms->capacity ? 2 * alarms->capacity : FIRST_CAPACITY;
    void *heap = realloc((void *)alarms->heap, capacity * sizeof *alarms->heap);
    if (!heap)
        return false;
    alarms->heap = (struct alarm **)heap;
    alarms->capacity = capacity;
    return true;
}

bool alarms_set(struct alarms *alarms, struct alarm *alarm, double time)
{
    if (alarm->place == 0) {
        if (!make_room(alarms))
            return false;
        alarm->place = ++alarms->count;
    }
    alarm->time = time;
    settle(alarms, alarm->place, alarm);
    return true;
}

void alarms_clear(struct alarms *alarms, struct alarm *alarm)
{
    if (alarm->place == 0)
        return;
    struct alarm *last = alarms->heap[alarms->count--];
    if (last != alarm)
        settle(alarms, alarm->place, last);
    alarm->place = 0;
}

struct alarm *alarms_first(const struct alarms *alarms)
{
    return alarms->count > 0 ? alarms->heap[1] : NULL;
}

void alarms_free(struct alarms *alarms)
{
    free((void *)alarms->heap);
}
