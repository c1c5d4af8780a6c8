<script setup lang="ts">
import { computed } from 'vue'
import type { Line } from './snapshot'
import { momentLabel } from './use-playground'

const { moments, position } = defineProps<{ lines: Line[]; moments: number[]; position?: number }>()
defineEmits<{ travel: [position: number] }>()

const format = new Intl.DateTimeFormat('en', { month: 'short', day: 'numeric', hour: 'numeric', minute: 'numeric' })
const when = computed(() =>
  position === undefined
    ? `now (since ${momentLabel(moments.length - 1)})`
    : `${momentLabel(position)}, ${format.format(moments[position])}`,
)
</script>

<template>
  <section class="panel readers" :class="{ past: position !== undefined }" aria-labelledby="readers-title">
    <header>
      <h2 id="readers-title">Readers {{ position === undefined ? 'see' : 'saw' }}</h2>
      <code>{{ position === undefined ? '.published' : `.asOf(${momentLabel(position)})` }}</code>
    </header>
    <ul class="tree">
      <li v-for="line in lines" :key="line.code" class="line" :style="{ '--depth': line.depth }" :aria-level="line.depth + 1">
        <span class="name">{{ line.name }}</span>
        <span v-for="tag in line.tags" :key="tag" class="tag">{{ tag }}</span>
      </li>
    </ul>
    <p v-if="lines.length === 0" class="note">Nothing is live.</p>
    <div class="slider">
      <label for="as-of"><code>asOf</code></label>
      <span aria-hidden="true">{{ when }}</span>
      <input
        id="as-of"
        type="range"
        :max="moments.length - 1"
        :value="position ?? moments.length - 1"
        :aria-valuetext="when"
        @input="$emit('travel', ($event.target as HTMLInputElement).valueAsNumber)"
      >
      <small class="note">Each stop (t1, t2, …) is one publish.</small>
    </div>
  </section>
</template>

<style scoped>
.past {
  background: var(--vp-c-bg-soft);
  border-color: var(--vp-c-text-2);
  border-style: dashed;
}
.slider {
  padding: 8px 14px;
  margin-top: auto;
  border-top: 1px solid var(--vp-c-divider);
}
label {
  margin-right: 8px;
  font-weight: 600;
}
input {
  display: block;
  width: 100%;
  height: 28px;
  margin: 0;
  accent-color: var(--vp-c-brand-1);
  cursor: pointer;
}
small.note {
  padding: 0;
}
</style>
