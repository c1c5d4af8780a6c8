import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { type Browser, chromium } from 'playwright-core'

const NAMES = ['chromium', 'chromium-browser', 'google-chrome']

/** Chromium calls home at every start unless it is told not to. */
const QUIET = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--no-first-run',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
]

export function launchChromium(): Promise<Browser> {
  const onPath = (process.env.PATH ?? '').split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)))
  const executablePath = process.env.CLIO_CHROMIUM || onPath.find((path) => existsSync(path))
  if (!executablePath) throw new Error('Chromium is not on PATH. Install it, or set CLIO_CHROMIUM to its executable.')
  return chromium.launch({ executablePath, args: [...QUIET, '--disable-gpu'] })
}
