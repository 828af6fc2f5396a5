/* Circular lists whose nodes lie inside their items, so that moving an item never allocates. */
#ifndef SERVER_FARMER_CONTAINERS_LIST_H
#define SERVER_FARMER_CONTAINERS_LIST_H

#include <stdbool.h>
#include <stddef.h>

/* A list's head, or an item's place in it. An item outside any list is zeroed. */
struct list_node {
    struct list_node *previous, *next;
};

/* The struct of that type whose `member` is at `pointer`. */
#define OWNER(pointer, type, member) ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

/* The body may remove the item at `at`, and no other. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `at` is a name that it declares */
#define LIST_EACH(at, head)                                                        \
    for (struct list_node *at = (head)->next, *at##_next = at->next; at != (head); \
         at = at##_next, at##_next = at->next)
/* NOLINTEND(bugprone-macro-parentheses) */

static inline void list_init(struct list_node *head)
{
    head->previous = head->next = head;
}

static inline bool list_is_empty(const struct list_node *head)
{
    return head->next == head;
}

static inline bool is_listed(const struct list_node *node)
{
    return node->next != NULL;
}

/* Does nothing to an item outside any list. */
static inline void list_remove(struct list_node *node)
{
    if (!is_listed(node))
        return;
    node->previous->next = node->next;
    node->next->previous = node->previous;
    *node = (struct list_node){0};
}

/* Removes the first item and returns it. NULL if there is none. */
static inline struct list_node *list_take_first(struct list_node *head)
{
    if (list_is_empty(head))
        return NULL;
    struct list_node *first = head->next;
    head->next = first->next;
    head->next->previous = head;
    *first = (struct list_node){0};
    return first;
}

/* These two first take the item out of any list that it is in. */
static inline void list_prepend(struct list_node *head, struct list_node *node)
{
    list_remove(node);
    *node = (struct list_node){head, head->next};
    head->next->previous = node;
    head->next = node;
}

static inline void list_append(struct list_node *head, struct list_node *node)
{
    list_remove(node);
    list_prepend(head->previous, node);
}

/* Moves all of `from` to the end of `head`. */
static inline void list_splice(struct list_node *head, struct list_node *from)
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
