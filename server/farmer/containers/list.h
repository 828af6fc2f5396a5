/* Circular lists whose links lie inside their items, so that moving an item never allocates. */
#ifndef SERVER_FARMER_CONTAINERS_LIST_H
#define SERVER_FARMER_CONTAINERS_LIST_H

#include <stdbool.h>
#include <stddef.h>

/* A list's head, or an item's place in it. An item outside any list is zeroed. */
struct link {
    struct link *previous, *next;
};

/* The struct of that type whose `member` is at `pointer`. */
#define OWNER(pointer, type, member) ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

/* The body may remove the item at `at`, and no other. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `at` is a name that it declares */
#define LIST_EACH(at, head)                                                   \
    for (struct link *at = (head)->next, *at##_next = at->next; at != (head); \
         at = at##_next, at##_next = at->next)
/* NOLINTEND(bugprone-macro-parentheses) */

static inline void list_init(struct link *head)
{
    head->previous = head->next = head;
}

static inline bool list_is_empty(const struct link *head)
{
    return head->next == head;
}

static inline bool link_is_listed(const struct link *link)
{
    return link->next != NULL;
}

/* Does nothing to an item outside any list. */
static inline void list_remove(struct link *link)
{
    if (!link_is_listed(link))
        return;
    link->previous->next = link->next;
    link->next->previous = link->previous;
    *link = (struct link){0};
}

/* Removes the first item and returns it. NULL if there is none. */
static inline struct link *list_take_first(struct link *head)
{
    if (list_is_empty(head))
        return NULL;
    struct link *first = head->next;
    head->next = first->next;
    head->next->previous = head;
    *first = (struct link){0};
    return first;
}

/* These two first take the item out of any list that it is in. */
static inline void list_prepend(struct link *head, struct link *link)
{
    list_remove(link);
    *link = (struct link){head, head->next};
    head->next->previous = link;
    head->next = link;
}

static inline void list_append(struct link *head, struct link *link)
{
    list_remove(link);
    list_prepend(head->previous, link);
}

/* Moves all of `from` to the end of `head`. */
static inline void list_splice(struct link *head, struct link *from)
{
    if (list_is_empty(from))
        return;
    from->next->previous = head->previous;
    head->previous->next = from->next;
    from->previous->next = head;
    head->previous = from->previous;
    list_init(from);
}

#endif
