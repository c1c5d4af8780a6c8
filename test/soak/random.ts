import { createHash } from 'node:crypto'

/** Choices that depend on the seed alone. */
export function seeded(seed: string) {
  let drawn = 0
  const below = (limit: number) => createHash('sha256').update(`${seed}:${drawn++}`).digest().readUInt32BE() % limit
  return { below, pick: <T>(items: T[]): T => items[below(items.length)], oneIn: (odds: number) => below(odds) === 0 }
}
