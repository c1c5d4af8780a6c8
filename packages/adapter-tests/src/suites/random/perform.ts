import { childrenName, codeOf, type Key, keysOf, linksName, parentsName, TABLES, tableOf } from './layout'
import type { Version, World } from './model/world'
import { dateAt, type Handle, handlesOf, type Operation } from './operation'

/** One session with every row loaded, on which operations are made as a user would make them. */
export class Workbench {
  instances: { table: string; instance }[] = []

  constructor(
    readonly session,
    readonly models,
  ) {}

  async load() {
    this.instances = []
    for (const table of TABLES) {
      const loaded = await this.session.query(this.models[table]).all()
      this.instances.push(...loaded.map((instance) => ({ table, instance })))
    }
  }

  instanceOf({ object, status }: Version) {
    const found = this.instances.find(
      ({ table, instance }) => `${table} ${instance.code}` === object && instance.status === status,
    )
    if (!found) throw new Error(`No instance of ${object} has status ${status}.`)
    return found.instance
  }

  /** Makes a change without saving it. Returns how to withdraw it if the save is refused. */
  change(world: World, operation: Operation): () => unknown {
    const at = (handle: Handle) => this.instanceOf(world.find(handle) as Version)
    if (operation.kind === 'create') return this.create(world, operation)
    const [subject, other] = handlesOf(operation).map(at)

    if (operation.kind === 'assign') subject[operation.column] = operation.value
    if (operation.kind === 'link') {
      subject[linksName(operation.pivot, operation.side)].add(other, { position: operation.position })
    }
    if (operation.kind === 'unlink') subject[linksName(operation.pivot, operation.side)].remove(other)
    if (operation.kind === 'move' || operation.kind === 'point') {
      const key = keysOf(tableOf(operation.on[0])).find(({ column }) => column === operation.column) as Key
      if (!operation.fromTarget) subject[parentsName(key)].set(other ?? null)
      else if (other) other[childrenName(key)].add(subject)
      else subject[key.column] = null
    }
    return () => this.session.refresh(subject)
  }

  private create(world: World, { object, values, at }: Operation & { kind: 'create' }) {
    const table = tableOf(object)
    const instance = new this.models[table]({ code: codeOf(object), name: values.name, slug: values.slug })
    for (const key of keysOf(table)) {
      // Any current version of the target is accepted, so take them in turn.
      const versions = world.current(values[key.column] ?? '')
      if (versions.length > 0) instance[parentsName(key)].set(this.instanceOf(versions[at % versions.length]))
    }
    this.session.add(instance)
    this.instances.push({ table, instance })
    return () => this.session.expunge(instance)
  }

  /** Runs a workflow operation, and gives one result for each object named. */
  async operate(world: World, operation: Operation): Promise<unknown[]> {
    const subjects = handlesOf(operation).map((handle) => this.instanceOf(world.find(handle) as Version))
    if (operation.kind === 'restore') return this.restore(subjects, operation)
    const options = 'deep' in operation ? [{ deep: operation.deep }] : []
    if (subjects.length > 1) return this.session[operation.kind](subjects, ...options)
    return [await subjects[0][operation.kind](...options)]
  }

  private async restore(subjects, { on, asOf, overwrite }: Operation & { kind: 'restore' }) {
    if (asOf === null) return [await subjects[0].restore({ overwrite })]
    const options = { asOf: dateAt(asOf as number), overwrite }
    if (subjects.length > 1) return this.session.restore(subjects, options)
    return [await this.session.restore(this.models[tableOf(on[0][0])], subjects[0].code, options)]
  }
}
