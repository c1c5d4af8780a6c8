import { Course, Exercise, Lesson } from '../../bench/work/schema.mjs'

/** Publishes a new tree of the benchmark's schema. */
export function publishCourse(session, lessons, exercisesEach) {
  const course = session.add(new Course({ title: 'Course' }))
  for (let i = 0; i < lessons; i++) {
    const lesson = new Lesson({ title: 'Lesson', body: '' })
    course.lessons.add(lesson)
    for (let k = 0; k < exercisesEach; k++) lesson.exercises.add(new Exercise({ title: 'Exercise', body: '' }))
  }
  return course.publish()
}
