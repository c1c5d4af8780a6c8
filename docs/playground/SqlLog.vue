<script setup lang="ts">
import { computed, ref } from 'vue'

const { statements } = defineProps<{ statements: string[] }>()

const whole = ref(false)
const withoutColumnLists = (text: string): string =>
  text.replace(/SELECT [^()]{40,}? FROM/g, 'SELECT … FROM').replace(/\((?:"\w+", ){3,}"\w+"\)/, '(…)')
const entries = computed(() =>
  statements.map((text) => {
    const [verb, ...rest] = (whole.value ? text : withoutColumnLists(text)).trim().split(/\s+/)
    return { verb, rest: rest.join(' '), writes: ['INSERT', 'UPDATE', 'DELETE'].includes(verb) }
  }),
)
</script>

<template>
  <section class="panel sql" aria-labelledby="sql-title">
    <header>
      <h2 id="sql-title">The SQL just sent</h2>
      <label><input v-model="whole" type="checkbox"> Show each in full</label>
    </header>
    <div class="scroller" tabindex="0" role="group" aria-label="The statements">
      <ol :class="{ whole }">
        <li v-for="({ verb, rest, writes }, index) in entries" :key="index" :class="{ writes }"><b>{{ verb }}</b> {{ rest }}</li>
      </ol>
    </div>
    <p class="note">
      {{ entries.length }} statements, {{ entries.filter((entry) => entry.writes).length }} of them writing. Each ? is a bound value.
    </p>
  </section>
</template>

<style scoped>
label {
  display: flex;
  gap: 4px;
  align-items: center;
  cursor: pointer;
}
input {
  accent-color: var(--vp-c-brand-1);
}
ol {
  padding: 6px 0;
  font: 12px / 19px var(--vp-font-family-mono);
  color: var(--vp-c-text-2);
}
li {
  padding: 0 14px;
  overflow: hidden;
  text-overflow: ellipsis;
  white-space: nowrap;
}
.whole li {
  padding-left: 28px;
  text-indent: -14px;
  overflow-wrap: anywhere;
  white-space: normal;
}
.writes {
  color: var(--vp-c-text-1);
  background: var(--vp-c-brand-soft);
}
</style>
