#include "flow_slabs.h"

static uint64_t bands_of_slab(const spn_flow *flow)
{
    return 2 * spn_band_of(flow, flow->slab_end - 1) - spn_band_of(flow, flow->slab_start);
}

int spn_flow_load_slab(spn_flow *flow, void *scratch, spn_control *control)
{
    const spn_matrix *current = flow->current;
    spn_entry *buffer = spn_flow_worker(flow, scratch).own;
    const uint32_t start = flow->slab_start = flow->slab_end;
    uint64_t size = 0;
    while (flow->slab_end < flow->nodes && (size += current->row_counts[flow->slab_end]) <= flow->room)
        flow->slab_end++;

    spn_matrix *slab = flow->sources = flow->excerpts;
    const uint32_t rows = flow->slab_end - start;
    int status = SPN_OK;
    slab->entries = flow->pool;
    slab->room = flow->room;
    slab->used = 0;
    for (uint32_t rank = 0; rank < flow->nodes; rank++) {
        const uint32_t node = flow->chain[rank];
        spn_column column = {0};
        if (current->bands[node] & bands_of_slab(flow))
            SPN_TRY(spn_matrix_read(current, node, buffer, &column));
        slab->starts[node] = slab->used;
        for (uint32_t i = 0; i < column.count; i++) {
            slab->entries[slab->used] = column.entries[i];
            slab->used += flow->ranks[column.entries[i].row] - start < rows;
        }
        slab->counts[node] = (uint32_t)(slab->used - slab->starts[node]);
        SPN_TRY(spn_advance(control, 1));
    }
done:
    return status;
}

static bool is_reached(const spn_flow *flow, uint32_t node)
{
    return !flow->is_in_slabs || flow->reaches[node] & bands_of_slab(flow);
}

int spn_slab_gather(spn_flow *flow, spn_worker *worker, const uint32_t *nodes, uint32_t count,
                    spn_group *group)
{
    const bool is_first = flow->is_in_slabs && !flow->slab_start;
    int status = SPN_OK;
    group->count = 0;
    for (const uint32_t *node = nodes; node < nodes + count; node++) {
        spn_column *own = group->columns + group->count;
        spn_entry *buffer = worker->group + (size_t)group->count * spn_most_kept(flow);
        if (is_first || is_reached(flow, *node))
            SPN_TRY(spn_matrix_read(flow->current, *node, buffer, own));
        if (is_first) {
            flow->reaches[*node] = flow->next->counts[*node] = 0;
            for (uint32_t i = 0; i < own->count; i++)
                flow->reaches[*node] |= flow->current->bands[own->entries[i].row];
        }
        if (is_reached(flow, *node))
            group->nodes[group->count++] = *node;
    }
done:
    return status;
}

int spn_slab_merge(spn_flow *flow, spn_worker *worker, uint32_t node, bool *is_whole)
{
    spn_draft *draft = &worker->draft;
    spn_entry *sums = worker->own;
    uint32_t *count = flow->next->counts + node;
    const uint64_t place = (uint64_t)flow->ranks[node] * spn_most_kept(flow) * sizeof *sums;
    int status = SPN_OK;
    *is_whole = flow->slab_end == flow->nodes || flow->reaches[node] < spn_band_of(flow, flow->slab_end);
    if (!*is_whole && !draft->count)
        goto done;
    SPN_TRY(spn_read_at(flow->sums_file, sums, *count * sizeof *sums, place));
    for (uint32_t i = 0; i < *count; i++) {
        draft->rows[draft->count] = sums[i].row;
        draft->values[draft->count++] = sums[i].value;
    }
    if (*is_whole)
        goto done;
    spn_draft_prune(draft, flow->selection, flow->recovery);
    *count = draft->count;
    for (uint32_t i = 0; i < *count; i++)
        sums[i] = (spn_entry){draft->rows[i], draft->values[i]};
    status = spn_write_at(flow->sums_file, sums, *count * sizeof *sums, place);
done:
    return status;
}
