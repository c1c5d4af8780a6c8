import { column, Model, Schema } from '@clio/core'

export const schema = new Schema()

const content = () => ({ title: column.string(100), body: column.text() })
const courses = schema.table('course', { title: column.string(100) })
const lessons = schema.table('lesson', { ...content(), courseId: column.owner(courses) })
const exercises = schema.table('exercise', { ...content(), lessonId: column.owner(lessons) })

export class Course extends Model(courses) {
  get lessons() {
    return this.hasMany(Lesson, lessons.c.courseId)
  }
}

export class Lesson extends Model(lessons) {
  get exercises() {
    return this.hasMany(Exercise, exercises.c.lessonId)
  }
}

export class Exercise extends Model(exercises) {}

export const WHOLE_TREE = { lessons: { exercises: true } }
