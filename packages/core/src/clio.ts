import type { TransactionMode } from './adapter/driver.js'
import { checkInteger, checkOptions } from './arguments.js'
import { ClioError, SchemaError } from './errors.js'
import { erase } from './history/erase.js'
import { type PruneOptions, type PruneResult, Pruner } from './history/prune.js'
import { findReleases, type Release } from './history/releases.js'
import { checkFormat } from './migrate/format.js'
import { createTables, dropTables } from './migrate/tables.js'
import {
  type BeginOptions,
  type ClioOptions,
  checkClioOptions,
  checkFunction,
  DEFAULT_MODE,
  modeOf,
  pruneSettings,
  type ReadOptions,
  type TransactionOptions,
} from './options.js'
import { checkMoment } from './schema/scalars.js'
import type { Schema } from './schema/schema.js'
import { checkFlag } from './session/operations.js'
import { belongsTo, publishRelease } from './session/releases.js'
import { OpenSession, Session } from './session/session.js'
import { type ModelClass, tableOfModel } from './session/state.js'
import { type Surroundings, UnitOfWork } from './session/unit-of-work.js'
import { Connections, completing, withRetries } from './store/connections.js'
import type { Transaction } from './store/transaction.js'
import { type Violation, verify } from './workflow/verify.js'

/** Clio's own upkeep has no callback of the user's, so running it again is always safe. */
const UPKEEP_RETRIES = 3

/**
 * A schema on a database.
 *
 * @example
 * const db = new Clio({ schema: shop, adapter: sqlite({ filename: 'shop.db' }) })
 * await db.createTables()
 */
export class Clio {
  /** @internal */
  private readonly schema: Schema
  /** @internal */
  private readonly connections: Connections
  /** @internal */
  private readonly surroundings: Surroundings
  /** @internal */
  private readonly mode: TransactionMode
  /** @internal */
  private readonly retries: number
  /** @internal */
  private formatChecked = false

  /** Checks the schema as a whole. It connects on first use. */
  constructor(options: ClioOptions) {
    checkClioOptions(options)
    const {
      schema,
      adapter,
      replicas = [],
      hooks = {},
      clock = () => new Date(),
      currentUser = () => undefined,
    } = options
    void schema.tables
    this.schema = schema
    this.connections = new Connections(adapter, replicas, options.onQuery)
    this.surroundings = { schema, hooks, clock, currentUser }
    this.mode = modeOf(options, DEFAULT_MODE)
    this.retries = checkInteger('retries', options.retries ?? 0, 0)
  }

  /**
   * Runs `work` in a transaction. It commits if `work` resolves, and rolls back if it throws.
   *
   * @example
   * await db.transaction((session) => session.add(new Jar({ name: 'Pantry' })).publish(), { user: 'editor-1' })
   */
  async transaction<T>(work: (session: Session) => T | Promise<T>, options: TransactionOptions = {}): Promise<T> {
    checkFunction('What transaction() is given', work)
    checkOptions('transaction()', options, ['user', 'isolation', 'lockTimeout', 'retries'])
    return withRetries(checkInteger('retries', options.retries ?? this.retries, 0), async () => {
      const { unit } = new Session(await this.openUnit(modeOf(options, this.mode), options.user))
      return completing(unit, () => work(unit.session))
    })
  }

  /** Starts a transaction that you end with `commit()` or `rollback()`, for middleware. It holds a connection until then. */
  async begin(options: BeginOptions = {}): Promise<OpenSession> {
    checkOptions('begin()', options, ['user', 'isolation', 'lockTimeout'])
    return new OpenSession(await this.openUnit(modeOf(options, this.mode), options.user))
  }

  /**
   * Runs `work` read-only, on one snapshot. It sees each publish whole or not at all, and never waits for a writer.
   *
   * @example
   * const jar = await db.read((session) => session.query(Jar).published.byCode(12))
   */
  async read<T>(work: (session: Session) => T | Promise<T>, options: ReadOptions = {}): Promise<T> {
    checkFunction('What read() is given', work)
    checkOptions('read()', options, ['primary'])
    const onReplica = !checkFlag('primary', options.primary)
    return withRetries(this.retries, async () => {
      const session = new Session(new UnitOfWork(await this.open(this.readMode, onReplica), this.surroundings))
      return completing(session.unit, () => work(session))
    })
  }

  /** Creates the tables and sequences that do not exist yet. It is safe to repeat, and changes no table that exists. */
  createTables(): Promise<void> {
    return this.changeSchema((tx) => createTables(tx, this.schema))
  }

  /** Drops the schema's tables, with all their rows, and its sequences and releases. */
  dropTables(): Promise<void> {
    return this.changeSchema((tx) => dropTables(tx, this.schema))
  }

  /** Checks the stored data against Clio's rules, and returns what breaks them: `[]` when it is sound. */
  verify(): Promise<Violation[]> {
    return this.upkeep((tx) => verify(tx, this.schema), this.readMode)
  }

  /**
   * Publishes each release that is due, in a transaction of its own, and returns those that this call published or
   * refused. Call it from your own cron or queue, in any number of workers. A release that meets a lock stays pending.
   */
  async publishDue(): Promise<Release[]> {
    const dueBy = checkMoment('What the clock returns', this.surroundings.clock())
    const due = await this.upkeep((tx) => findReleases(tx, { state: 'pending', dueBy }), this.readMode)
    const finished: Release[] = []
    for (const release of due.filter((each) => belongsTo(this.schema, each))) {
      try {
        const options = { user: release.userId, isolation: DEFAULT_MODE.isolation }
        const outcome = await this.transaction(({ unit }) => publishRelease(unit, release), options)
        if (outcome) finished.push(outcome)
      } catch (error) {
        if (!(error instanceof ClioError && error.retryable)) throw error
      }
    }
    return finished
  }

  /**
   * Removes archived versions, in batches. Live versions and drafts always stay, and so does an object's last version
   * while anything points at it.
   *
   * @example
   * await db.prune({ before: new Date('2025-01-01'), keep: 3 })
   */
  async prune(options: PruneOptions): Promise<PruneResult> {
    const settings = pruneSettings(options)
    return new Pruner((work) => this.upkeep(work, settings.dryRun ? this.readMode : undefined), settings).prune(
      this.schema,
    )
  }

  /**
   * Removes a deleted object's whole history, and returns the number of versions. Nullable keys that point at it are
   * cleared. Any other key refuses it with a `DeleteError` that names the holders.
   */
  async erase(model: ModelClass, code: number): Promise<number> {
    const table = tableOfModel(model, 'erase()')
    if (table.schema !== this.schema) throw new SchemaError(`${table.name} belongs to another schema.`)
    checkInteger(table.c.code.label, code)
    return this.upkeep((tx) => erase(tx, table, code))
  }

  /** Waits for open transactions, for at most `lockTimeout`, and closes the connections that the adapters opened. */
  close(): Promise<void> {
    return this.connections.close(this.mode.lockTimeout)
  }

  /** @internal */
  private get readMode(): TransactionMode {
    return { ...this.mode, readOnly: true, isolation: 'repeatable read' }
  }

  /** @internal */
  private async open(mode: TransactionMode, onReplica = false): Promise<Transaction> {
    void this.schema.tables
    if (!this.formatChecked) {
      const tx = await this.connections.begin(this.readMode, onReplica)
      await completing(tx, () => checkFormat(tx))
      this.formatChecked = true
    }
    return this.connections.begin(mode, onReplica)
  }

  /** @internal */
  private async openUnit(mode: TransactionMode, user: BeginOptions['user']): Promise<UnitOfWork> {
    const surroundings = user === undefined ? this.surroundings : { ...this.surroundings, currentUser: () => user }
    return new UnitOfWork(await this.open(mode), surroundings)
  }

  /** @internal */
  private upkeep<T>(
    work: (tx: Transaction) => Promise<T>,
    mode: TransactionMode = { ...this.mode, isolation: DEFAULT_MODE.isolation },
  ): Promise<T> {
    return withRetries(UPKEEP_RETRIES, async () => {
      const tx = await this.open(mode)
      return completing(tx, () => work(tx))
    })
  }

  /** @internal `work` checks the format itself, once it holds the lock. */
  private async changeSchema<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
    const tx = await this.connections.begin({ ...this.mode, isolation: DEFAULT_MODE.isolation })
    const result = await completing(tx, () => tx.dialect.schema.exclusively(tx, () => work(tx)))
    this.formatChecked = true
    return result
  }
}
