(ns visearch.watch-test
  (:require [clojure.test :refer [deftest is testing]]
            [jepsen.generator :as gen]
            [knossos.model :as knossos]
            [visearch.internal.jepsen :as jepsen]
            [visearch.support :refer [counter-model history keyed numbered thrown]]
            [visearch.watch :as watch]))

(def ^:private patience-ms 60000)

(def ^:private stale
  (history [0 :write 1] [0 :write 2] [1 :read nil 1]))

(defn- watched [options ops wait-ms]
  (with-open [watch (watch/start options)]
    (run! #(watch/record! watch %) ops)
    (watch/violation watch wait-ms)))

(deftest a-violation-is-found-before-the-history-ends
  (doseq [[options ops] [[{:expect :linearizable} stale]
                         [{:expect :linearizable} (cons {:process :nemesis, :type :info, :f :kill}
                                                        (keyed :a (take 4 stale), :b stale))]
                         [{:model (knossos/cas-register)} stale]
                         [{:model counter-model, :expect :linearizable, :rename {:bump :add}}
                          (history [0 :bump 1] [1 :read nil 0])]]
          :let [result (watched options ops patience-ms)]]
    (is (= [false {:linearizable :violated}] ((juxt :valid? :demands) result)))
    (is (re-find #"read" (:explanation (:counterexample result))))))

(deftest an-open-call-may-explain-a-read-until-it-fails
  (with-open [watch (watch/start {:expect :linearizable, :type :register})]
    (let [[invoke-write failed-write & read] (map #(dissoc % :index) (history [0 :write 1 1 :fail] [1 :read nil 1]))]
      (run! #(watch/record! watch %) (cons invoke-write read))
      (is (nil? (watch/violation watch 300)))
      (watch/record! watch failed-write)
      (is (false? (:valid? (watch/violation watch patience-ms)))))))

(deftest a-model-may-read-other-keys-of-an-op
  (let [lock {:initial nil
              :step    (fn [owner {:keys [f process]}]
                         (case f
                           :acquire (if owner :visearch/inconsistent process)
                           :release (when-not (= owner process) :visearch/inconsistent)))}]
    (is (false? (:valid? (watched {:model lock, :expect :linearizable}
                                  (history [0 :acquire nil] [1 :release nil])
                                  patience-ms))))))

(deftest errors-reach-the-caller
  (is (re-find #":levle" (ex-message (thrown #(watch/start {:levle :causal})))))
  (is (= :visearch/bad-history
         (:type (ex-data (thrown #(watched {:type :set, :expect :linearizable} (rest stale) patience-ms))))))
  (let [failure (ex-info "mine" {})
        model   (assoc counter-model :step (fn [_ _] (throw failure)))]
    (is (identical? failure (thrown #(watched {:model model, :expect :linearizable}
                                              (history [0 :read nil 0])
                                              patience-ms))))))

(def ^:private endless-reads
  (reify gen/Generator
    (op [this _test _context] [{:f :read} this])
    (update [this _test _context _event] this)))

(defn- after [options events]
  (reduce #(gen/update %1 {} nil %2) (watch/until-violated options endless-reads) events))

(defn- eventually [condition]
  (some (fn [_] (or (condition) (Thread/sleep 20))) (range 3000)))

(deftest the-generator-ends-at-a-violation-and-says-so-once
  (let [log (atom [])]
    (with-redefs [jepsen/log-warning (delay #(swap! log conj %))]
      (is (= {:f :read} (first (gen/op (after {:expect :linearizable} (take 4 stale)) {} nil))))
      (let [generator (after {:expect :linearizable} (cons {:type :sleep, :index 0} stale))]
        (is (eventually #(nil? (gen/op generator {} nil))))
        (is (nil? (gen/op generator {} nil)))
        (is (= [true] (map #(boolean (re-find #"linearizable is violated" %)) @log))))
      (testing "but goes on where it cannot watch"
        (reset! log [])
        (let [generator (after {:expect :linearizable} (numbered (rest stale)))]
          (is (eventually #(and (gen/op generator {} nil) (seq @log))))
          (is (re-find #"unwatched" (first @log)))
          (is (some? (gen/op generator {} nil))))))))

(deftest the-generator-refuses-part-of-a-history
  (is (re-find #"whole generator" (ex-message (thrown #(after {:expect :linearizable} (drop 2 stale)))))))
