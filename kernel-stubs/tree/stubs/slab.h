/* Memory allocation, on the checker's heap. */
#ifndef STUBS_SLAB_H
#define STUBS_SLAB_H

typedef unsigned int gfp_t;

#define GFP_KERNEL 0
#define GFP_ATOMIC 1
#define PAGE_SIZE 4096UL

#define kmalloc(size, flags) malloc(size)
#define kzalloc(size, flags) calloc(1, size)
#define kcalloc(count, size, flags) calloc(count, size)
#define kfree(pointer) free((void *)(pointer))

void kvfree(const void *pointer)
{
	kfree(pointer);
}

#define is_vmalloc_addr(pointer) false
#define vfree(...) not_modelled(vfree)
#define kfree_bulk(...) not_modelled(kfree_bulk)
#define __get_free_page(...) ((unsigned long)not_modelled(__get_free_page))
#define free_page(...) not_modelled(free_page)

/* Memory never runs short, so no shrinker is called. */
struct shrink_control {
	unsigned long nr_to_scan;
};
struct shrinker {
	unsigned long (*count_objects)(struct shrinker *, struct shrink_control *);
	unsigned long (*scan_objects)(struct shrinker *, struct shrink_control *);
	int batch, seeks;
};

#define SHRINK_STOP (~0UL)
#define SHRINK_EMPTY (~1UL)
#define DEFAULT_SEEKS 2
#define shrinker_alloc(...) ((struct shrinker *)kzalloc(sizeof(struct shrinker), GFP_KERNEL))
#define shrinker_register(...) ((void)0)
#define register_shrinker(...) 0

#define kasan_record_aux_stack_noalloc(pointer) ((void)0)
#define kmemleak_ignore(pointer) ((void)0)
#define kmem_dump_obj(pointer) ((void)0)
#define mem_dump_obj(pointer) ((void)0)

#endif
