export const TABLES = ['course', 'lesson', 'exercise']
export const BODY = 'Read the passage, then answer in your own words. '.repeat(5).slice(0, 200)
export const USER = 'editor'

/** When the loaded courses went live. Loaded history ends here, and the contenders' clocks start here. */
export const EPOCH = Date.UTC(2024, 0, 1)

/** By the rows in a tree: the lessons in a course, the exercises in a lesson, and the courses in the database. */
export const SHAPES = {
  1: { rows: 1, lessons: 0, exercises: 0, courses: 50 },
  111: { rows: 111, lessons: 10, exercises: 10, courses: 50 },
  1011: { rows: 1011, lessons: 10, exercises: 100, courses: 50 },
  10101: { rows: 10_101, lessons: 100, exercises: 100, courses: 10 },
  101001: { rows: 101_001, lessons: 1000, exercises: 100, courses: 2 },
}

export const times = (length, make) => Array.from({ length }, (_, i) => make(i))

/** What every course holds at first. */
export const firstContent = (shape) => ({
  title: 'Course',
  lessons: times(shape.lessons, (i) => ({
    title: `Lesson ${i + 1}`,
    body: BODY,
    exercises: times(shape.exercises, (j) => ({ title: `Exercise ${j + 1}`, body: BODY })),
  })),
})

/** A contender's tree without its ids and stamps. */
export const contentOf = ({ title, lessons }) => ({
  title,
  lessons: lessons.map(({ title, body, exercises }) => ({
    title,
    body,
    exercises: exercises.map(({ title, body }) => ({ title, body })),
  })),
})

/**
 * The new title of a round, and the lesson that gets it, by position and by code. With no lessons, the course does.
 * Each series of rounds has titles of its own, since Clio would not save a title that is already there.
 */
export function changeOf(shape, course, round, series = 'Revision') {
  const title = `${series} ${round}`
  if (shape.lessons === 0) return { course, title }
  const position = round % shape.lessons
  return { course, title, position, lesson: (course - 1) * shape.lessons + position + 1 }
}

export function applyChange(content, { position, title }) {
  const target = position === undefined ? content : content.lessons[position]
  target.title = title
}
