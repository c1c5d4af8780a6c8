interface Lane {
  readonly turns: Turns
  readonly outer: Lane | undefined
  tail: Promise<unknown>
  open: boolean
}

interface AsyncContext {
  run<T>(lane: Lane, work: () => T): T
  getStore(): Lane | undefined
}

interface Host {
  process?: { getBuiltinModule?(name: string): { AsyncLocalStorage: new () => AsyncContext } | undefined }
}

let context: AsyncContext | null | undefined

/** Made on first use, as it slows every promise in the process a little. Browsers have none. */
function asyncContext(): AsyncContext | null {
  if (context === undefined) {
    const hooks = (globalThis as Host).process?.getBuiltinModule?.('async_hooks')
    context = hooks ? new hooks.AsyncLocalStorage() : null
  }
  return context
}

const ignore = (): void => {}

/** Lets the calls on one session run one at a time, in the order in which they were made. */
export class Turns {
  private readonly root: Lane = { turns: this, outer: undefined, tail: Promise.resolve(), open: true }
  private readonly nested: Lane[] = []

  get insideNested(): boolean {
    return this.lane() !== this.root
  }

  /** How many callbacks the caller is inside. */
  get level(): number {
    return this.nested.indexOf(this.lane()) + 1
  }

  /** Whether the caller is not part of the callback that is running. */
  get fromOutside(): boolean {
    return this.level < this.nested.length
  }

  take<T>(work: () => Promise<T>): Promise<T> {
    const lane = this.lane()
    const result = lane.tail.then(work)
    lane.tail = result.then(ignore, ignore)
    return result
  }

  /** Runs a user's callback during a turn. Its own calls take turns among themselves, while the others wait. */
  async nest<T>(callback: () => T | Promise<T>): Promise<T> {
    const storage = asyncContext()
    const lane: Lane = { turns: this, outer: storage?.getStore(), tail: Promise.resolve(), open: true }
    this.nested.push(lane)
    try {
      return await (storage ? storage.run(lane, callback) : callback())
    } finally {
      for (let tail: unknown; tail !== lane.tail; await tail) tail = lane.tail
      lane.open = false
      this.nested.pop()
    }
  }

  private lane(): Lane {
    if (this.nested.length === 0) return this.root
    // With no way to tell who calls, a call made during a callback counts as the callback's own.
    if (!context) return this.nested[this.nested.length - 1]
    let lane = context.getStore()
    while (lane && (lane.turns !== this || !lane.open)) lane = lane.outer
    return lane ?? this.root
  }
}
