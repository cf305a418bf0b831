(ns visearch.example.proxy-test
  (:require [clojure.test :refer [deftest is]]
            [visearch.example.proxy :as proxy])
  (:import (java.net Socket SocketTimeoutException)))

(defn- with-link
  "Calls `(f link near far)` with the two ends of a connection through a link."
  [f]
  (with-open [listener (proxy/listen)]
    (let [link (proxy/start! (.getLocalPort listener))]
      (try
        (with-open [near (doto (Socket. proxy/host (int (:port link))) (.setSoTimeout 30000))
                    far  (doto (.accept listener) (.setSoTimeout 30000))]
          (f link near far))
        (finally (proxy/stop! link))))))

(defn- put! [socket n]
  (.write (.getOutputStream socket) (int n)))

(defn- take! [socket]
  (.read (.getInputStream socket)))

(deftest random-delays-keep-the-order-and-lose-nothing
  (with-link
    (fn [link near far]
      (proxy/delay! link [0 30])
      (dotimes [n 100]
        (put! near n)
        (Thread/sleep 1))
      (.close near)
      (is (= (range 100) (seq (.readAllBytes (.getInputStream far))))))))

(deftest a-delay-applies-each-way
  (with-link
    (fn [link near far]
      (proxy/delay! link [50 60])
      (doseq [[from to] [[near far] [far near]]
              :let [start (System/nanoTime)]]
        (put! from 7)
        (is (= 7 (take! to)))
        (is (<= 49e6 (- (System/nanoTime) start)))))))

(deftest a-cut-holds-bytes
  (with-link
    (fn [link near far]
      (proxy/cut! link)
      (put! near 7)
      (.setSoTimeout far 200)
      (is (thrown? SocketTimeoutException (take! far)))
      (proxy/cut! link)
      (proxy/heal! link)
      (.setSoTimeout far 30000)
      (is (= 7 (take! far))))))

(deftest stopping-closes-both-ends
  (with-link
    (fn [link near far]
      (put! near 7)
      (take! far)
      (proxy/cut! link)
      (is (true? (proxy/stop! link)) "its threads end")
      (is (= [-1 -1] (map take! [near far]))))))
