<script setup lang="ts">
import type { Snapshot } from './snapshot'
import { kindOf } from './statuses'

defineProps<{ snapshot: Snapshot; selected: number }>()
defineEmits<{ select: [code: number] }>()
</script>

<template>
  <section class="panel editors" aria-labelledby="editors-title">
    <header>
      <h2 id="editors-title">Editors see</h2>
      <code>.editable</code>
    </header>
    <div class="tree" role="radiogroup" aria-label="The item to work on">
      <label
        v-for="line in [...snapshot.editors, ...snapshot.gone]"
        :key="line.code"
        class="line"
        :class="[kindOf(line.status), { selected: line.code === selected }]"
        :style="{ '--depth': line.depth }"
      >
        <input type="radio" name="item" :checked="line.code === selected" @change="$emit('select', line.code)">
        <span class="name">{{ line.name }}</span>
        <span v-for="tag in line.tags" :key="tag" class="tag">{{ tag }}</span>
        <span class="kind">{{ kindOf(line.status) }}</span>
      </label>
    </div>
    <p class="note">
      Pick an item to work on.
      <template v-if="snapshot.gone.length > 0">Archived ones are outside this view, and listed so that you can restore them.</template>
    </p>
  </section>
</template>

<style scoped>
label {
  cursor: pointer;
}
label:hover {
  background: var(--vp-c-default-soft);
}
label.selected {
  background: var(--vp-c-brand-soft);
}
input {
  margin: 0;
  accent-color: var(--vp-c-brand-1);
}
.marked .name {
  text-decoration: line-through;
}
.archived .name {
  font-style: italic;
  color: var(--vp-c-text-2);
}
.kind {
  margin-left: auto;
}
.note {
  margin-top: auto;
}
</style>
