<script setup lang="ts">
import { useTemplateRef, watch } from 'vue'
import type { Item } from './menu'
import { type RowChanges, type Snapshot, tagsOfRow } from './snapshot'
import { KINDS, kindOf, statusName } from './statuses'
import { momentLabel } from './use-playground'

const { snapshot, changes, position } = defineProps<{
  snapshot: Snapshot
  changes: RowChanges
  selected: number
  position?: number
}>()

const label = (time: Date): string => momentLabel(snapshot.moments.indexOf(time.getTime()))
const liveSpan = ({ publishedStartTimestamp: start, publishedEndTimestamp: end }: Item): string =>
  start ? `${label(start)}–${end ? label(end) : 'now'}` : ''
function isShownByAsOf({ publishedStartTimestamp: start, publishedEndTimestamp: end }: Item): boolean {
  if (position === undefined || !start) return false
  const moment = snapshot.moments[position]
  return start.getTime() <= moment && (!end || moment < end.getTime())
}
const changeOf = ({ id }: Item) => (['added', 'changed'] as const).find((how) => changes[how].includes(id))

// Brings the first changed row into sight, without moving the page.
const scroller = useTemplateRef<HTMLElement>('scroller')
watch(
  () => changes,
  () => {
    const row = scroller.value?.querySelector<HTMLElement>('.touched')
    if (row) scroller.value?.scrollTo({ top: row.offsetTop - 2 * row.offsetHeight })
  },
  { flush: 'post' },
)
</script>

<template>
  <section class="panel rows" aria-labelledby="rows-title">
    <header>
      <h2 id="rows-title">The table holds</h2>
      <span class="legend"><span v-for="kind in KINDS" :key="kind" class="kind" :class="kind">{{ kind }}</span></span>
    </header>
    <div ref="scroller" class="scroller" tabindex="0" role="group" aria-label="The rows of the item table">
      <table>
        <thead>
          <tr>
            <th>id</th>
            <th>code</th>
            <th>status</th>
            <th>name</th>
            <th>parent_id</th>
            <th>tags</th>
            <th>live</th>
          </tr>
        </thead>
        <TransitionGroup tag="tbody" name="row">
          <tr
            v-for="(row, index) in snapshot.rows"
            :key="row.id"
            :class="[
              kindOf(row.status),
              { touched: changeOf(row), selected: row.code === selected, first: snapshot.rows[index - 1]?.code !== row.code },
            ]"
          >
            <td>
              {{ row.id }}<abbr v-if="changeOf(row)" :title="`just ${changeOf(row)}`">{{ changeOf(row) === 'added' ? '+' : '*' }}</abbr>
            </td>
            <td>{{ row.code }}</td>
            <td><span class="kind">{{ row.status }} {{ statusName(row.status) }}</span></td>
            <td>{{ row.name }}</td>
            <td>{{ row.parentId }}</td>
            <td>{{ tagsOfRow(snapshot, row.id).join(', ') }}</td>
            <td><component :is="isShownByAsOf(row) ? 'mark' : 'span'">{{ liveSpan(row) }}</component></td>
          </tr>
        </TransitionGroup>
      </table>
    </div>
    <p v-if="position === undefined" class="note">
      A row is a version; rows with one code are one item. <b>+</b> just added, <b>*</b> just changed.
    </p>
    <p v-else class="note">The past is still here: the <mark>boxed</mark> rows were live at {{ momentLabel(position) }}.</p>
  </section>
</template>

<style scoped>
table {
  width: 100%;
  font-size: 13px;
  white-space: nowrap;
  border-collapse: collapse;
}
th,
td {
  padding: 3px 6px;
  text-align: left;
}
th:first-child,
td:first-child {
  padding-left: 14px;
}
th {
  position: sticky;
  top: 0;
  z-index: 1;
  font-size: 12px;
  font-weight: 600;
  color: var(--vp-c-text-2);
  background: var(--vp-c-bg);
}
tbody tr {
  background: color-mix(in srgb, var(--kind) 9%, transparent);
  transition:
    background 0.6s,
    opacity 0.4s,
    transform 0.4s;
}
tr.first {
  border-top: 1px solid var(--vp-c-divider);
}
tr.selected td:first-child {
  box-shadow: inset 4px 0 var(--vp-c-brand-1);
}
tr.touched {
  font-weight: 600;
}
mark {
  padding: 0 3px;
  color: inherit;
  outline: 1px solid;
  background: none;
  border-radius: 2px;
}
td mark {
  margin: 0 -3px;
}
abbr {
  margin-left: 3px;
  text-decoration: none;
}
.row-enter-from {
  opacity: 0;
  transform: translateY(-12px);
}
tbody .row-leave-active {
  display: none;
  transition: none;
}
</style>
