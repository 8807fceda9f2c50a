/* Sparse LU with pivots that are chosen at run time, left-looking after Gilbert and Peierls (1988).
 * A valve that shuts changes a slope by ten orders, so no one order of pivots would do for a network's rows. */
#if TS_NI

#define TS_PIVOT_THRESHOLD 1e-3

static void heap_push(int *heap, int *count, int value) {
    int child = (*count)++;
    for (; child > 0 && heap[(child - 1) / 2] > value; child = (child - 1) / 2) heap[child] = heap[(child - 1) / 2];
    heap[child] = value;
}

static int heap_pop(int *heap, int *count) {
    const int least = heap[0], last = heap[--*count];
    int parent = 0;
    for (int child = 1; child < *count; parent = child, child = 2 * child + 1) {
        child += child + 1 < *count && heap[child + 1] < heap[child];
        if (last <= heap[child]) break;
        heap[parent] = heap[child];
    }
    heap[parent] = last;
    return least;
}

/* For each implicit row, what makes its largest entry among the implicit columns 1. */
static void row_scales(const ts_sparse *a, const double *values, double *scale) {
    for (int i = a->first_implicit; i < a->size; i++) scale[i] = DBL_MIN;
    for (int j = a->first_implicit; j < a->size; j++)
        for (int n = a->starts[j]; n < a->starts[j + 1]; n++) {
            const double size = fabs(values[n]) * a->nominal[j - a->first_implicit];
            if (a->rows[n] >= a->first_implicit && size > scale[a->rows[n]]) scale[a->rows[n]] = size;
        }
    for (int i = a->first_implicit; i < a->size; i++) scale[i] = 1 / scale[i];
}

/* Of the implicit rows that are large enough, the column's own, or else the shortest. -1 if there is none. */
static int choose_pivot(const ts_sparse *a, int column, const int *rows, int count, const double *x, const double *scale,
                        double threshold) {
    double largest = 0;
    int best = -1;
    for (int n = 0; n < count; n++)
        if (rows[n] >= a->first_implicit) largest = fmax(largest, fabs(x[rows[n]]) * scale[rows[n]]);
    for (int n = 0; n < count; n++) {
        const int row = rows[n];
        if (row < a->first_implicit || !(fabs(x[row]) * scale[row] > threshold * largest)) continue;
        if (row == column) return row;
        if (best < 0 || a->row_lengths[row] < a->row_lengths[best]) best = row;
    }
    return best;
}

static int is_odd(const ts_sparse *a, const ts_factors *f) {
    int row_of[TS_NK], odd = 0;
    for (int k = 0; k < a->size; k++) row_of[a->order[k]] = f->pivot_row[k];
    for (int i = a->first_implicit; i < a->size; i++)
        while (row_of[i] != i) {
            const int other = row_of[i];
            row_of[i] = row_of[other];
            row_of[other] = other;
            odd ^= 1;
        }
    return odd;
}

/* Returns 1 if it is done, 0 if the matrix is singular, and -1 if there is no room for the factors. */
static int factor_with(const ts_sparse *a, const double *values, double shift, ts_factors *f, double threshold) {
    double x[TS_NK], scale[TS_NK];
    int step_of[TS_NK], seen_at[TS_NK], heap[TS_NK], open[TS_NK], used = 0;
    row_scales(a, values, scale);
    for (int i = 0; i < a->size; i++) step_of[i] = seen_at[i] = -1;
    f->is_negative = 0;
    for (int k = 0; k < a->size; k++) {
        const int column = a->order[k];
        int waiting = 0, count = 0;
#define TS_TOUCH(row)                                                \
    if (seen_at[row] != k) {                                         \
        seen_at[row] = k;                                            \
        x[row] = 0;                                                  \
        if (step_of[row] < 0) open[count++] = row;                   \
        else heap_push(heap, &waiting, step_of[row]);                \
    }
        if (column < a->first_implicit) {
            TS_TOUCH(column)
            x[column] = column < TS_NY ? shift : 1;
        }
        for (int n = a->starts[column]; n < a->starts[column + 1]; n++) {
            TS_TOUCH(a->rows[n])
            x[a->rows[n]] -= values[n];
        }
        if (used + a->size > TS_NLU) return -1;
        f->begin[k] = used;
        while (waiting) {
            const int earlier = heap_pop(heap, &waiting);
            const double upper = x[f->pivot_row[earlier]];
            if (upper == 0) continue;
            f->index[used] = earlier;
            f->value[used++] = upper;
            for (int n = f->middle[earlier]; n < f->begin[earlier + 1]; n++) {
                const int row = f->index[n];
                TS_TOUCH(row)
                x[row] -= f->value[n] * upper;
            }
        }
#undef TS_TOUCH
        const int pivot = column < a->first_implicit ? column : choose_pivot(a, column, open, count, x, scale, threshold);
        if (pivot < 0 || !isfinite(f->reciprocal[k] = 1 / x[pivot])) return 0;
        f->pivot_row[k] = pivot;
        f->is_negative ^= x[pivot] < 0;
        step_of[pivot] = k;
        f->middle[k] = used;
        for (int n = 0; n < count; n++)
            if (open[n] != pivot && x[open[n]] != 0) {
                f->index[used] = open[n];
                f->value[used++] = x[open[n]] * f->reciprocal[k];
            }
        f->begin[k + 1] = used;
    }
    f->is_negative ^= is_odd(a, f);
    return 1;
}

/* Factors D - values, where D has `shift` for states, 1 for auxiliaries, and 0 for implicit rows. 0 if it is singular. */
static int sparse_factor(const ts_sparse *a, const double *values, double shift, ts_factors *f) {
    const int outcome = factor_with(a, values, shift, f, TS_PIVOT_THRESHOLD);
    return (outcome < 0 ? factor_with(a, values, shift, f, 1e-12) : outcome) > 0;
}

static void sparse_solve(const ts_sparse *a, const ts_factors *f, double *b) {
    double by_step[TS_NK];
    for (int k = 0; k < a->size; k++) {
        const double value = by_step[k] = b[f->pivot_row[k]];
        for (int n = f->middle[k]; n < f->begin[k + 1]; n++) b[f->index[n]] -= f->value[n] * value;
    }
    for (int k = a->size - 1; k >= 0; k--) {
        const double value = b[a->order[k]] = by_step[k] * f->reciprocal[k];
        for (int n = f->begin[k]; n < f->middle[k]; n++) by_step[f->index[n]] -= f->value[n] * value;
    }
}

#endif
