(ns ^:stand-in knossos.model
  "A test-only stand-in for Knossos's namespace of this name. visearch knows the stock models by their
  class and field names, so those are the same.")

(definterface Model
  (step [op]))

(defrecord Inconsistent [msg])

(defn inconsistent [msg]
  (->Inconsistent msg))

(defn- only-if [allowed? model]
  (if allowed? model (inconsistent "not allowed")))

(defn- readable? [stored seen]
  (contains? (hash-set nil stored) seen))

(defrecord CASRegister [value]
  Model
  (step [this {f :f, v :value}]
    (case f
      :read (only-if (readable? value v) this)
      :write (assoc this :value v)
      :cas (only-if (= value (first v)) (assoc this :value (second v))))))

(defn cas-register []
  (->CASRegister nil))

(defrecord Mutex [locked?]
  Model
  (step [this {:keys [f]}]
    (only-if (= f (if locked? :release :acquire)) (update this :locked? not))))

(defn mutex []
  (->Mutex false))

(defrecord MultiRegister []
  Model
  (step [this {transaction :value}]
    (loop [registers this, [[f k v] & more] transaction]
      (case f
        nil registers
        :write (recur (assoc registers k v) more)
        :read (if (readable? (get registers k) v) (recur registers more) (inconsistent "wrong value"))))))

(defn multi-register [values]
  (map->MultiRegister values))

(defrecord FIFOQueue [pending]
  Model
  (step [this {:keys [f value]}]
    (case f
      :enqueue (update this :pending conj value)
      :dequeue (only-if (= [value] (take 1 pending)) (update this :pending pop)))))

(defn fifo-queue []
  (->FIFOQueue clojure.lang.PersistentQueue/EMPTY))
