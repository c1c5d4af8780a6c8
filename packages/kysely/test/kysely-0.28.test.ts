import { testKysely } from './suites/index'

testKysely()
